// One heap serves all vector calls. Each call copies in, computes and copies out without running a model's
// code in between, so nothing lives there from call to call but fixed tables.
import { LAYERS } from "./constants.js";
import type { Backend } from "./kernels.js";
import { createScalarBackend } from "./scalar-backend.js";
import { createSimdBackend } from "./simd-backend.js";
import { zigguratEdges } from "./ziggurat.js";

/** Which kernels run: WebAssembly SIMD, or their twin in plain JavaScript. */
export type KernelKind = "simd" | "scalar";

/** The first free place in the heap, after the ziggurat's table and the SIMD module's constants. */
export const WORK = LAYERS + 128;

let active: (Backend & { readonly kind: KernelKind }) | undefined;

/**
 * Chooses the kernels for this thread. It changes speed and never a result. Without a call, SIMD is used
 * wherever the host allows it.
 *
 * @returns the kind now in use, which is "scalar" on a host that forbids WebAssembly.
 */
export function useKernels(kind: KernelKind): KernelKind {
  if (kind !== "simd" && kind !== "scalar")
    throw new RangeError(`kernels are "simd" or "scalar", not ${kind}`);
  active = start(kind);
  return active.kind;
}

/** The kind of kernels in use. */
export function kernelsInUse(): KernelKind {
  return backend().kind;
}

/** The backend in use. */
export function backend(): NonNullable<typeof active> {
  return (active ??= start("simd"));
}

function start(kind: KernelKind): NonNullable<typeof active> {
  const simd = kind === "simd" ? createSimdBackend() : undefined;
  const { kernels, reserve, words } = simd ?? createScalarBackend();
  reserve(WORK).set(zigguratEdges());
  return { kind: simd ? "simd" : "scalar", kernels, reserve, words };
}

/** Below this, a loop copies faster than `set` with the view that it needs. */
const SHORT = 40;

/** Copies `count` numbers between arrays. */
export function copy(to: Float64Array, at: number, from: Float64Array, start: number, count: number): void {
  if (count < SHORT) for (let i = 0; i < count; i++) to[at + i] = from[start + i];
  else to.set(count === from.length ? from : from.subarray(start, start + count), at);
}
