// One heap serves all vector calls. Each call copies in, computes and copies out without running a model's
// code in between, so nothing lives there from call to call but fixed tables.
import { POWERS, POWERS_AT } from "./constants.js";
import { rootsOfTwo } from "./elementary.js";
import type { Backend } from "./kernels.js";
import { createScalarBackend } from "./scalar-backend.js";
import { createSimdBackend } from "./simd-backend.js";
import { zigguratEdges } from "./ziggurat.js";

/** Which kernels run: WebAssembly SIMD, or their twin in plain JavaScript. */
export type KernelKind = "simd" | "scalar";

/** The first free place in the heap, after the fixed tables. */
export const WORK = POWERS_AT + POWERS;

let active: (Backend & { readonly kind: KernelKind }) | undefined;
/** Kept, since a new instance would have to be optimised all over again. */
const started: Partial<Record<KernelKind, typeof active>> = {};

/**
 * Chooses the kernels for this thread. It changes speed and never a result. Without a call, SIMD is used
 * wherever the host allows it.
 *
 * @returns the kind now in use, which is "scalar" on a host that forbids WebAssembly.
 */
export function useKernels(kind: KernelKind): KernelKind {
  if (kind !== "simd" && kind !== "scalar")
    throw new RangeError(`kernels are "simd" or "scalar", not ${kind}`);
  active = started[kind] ??= start(kind);
  return active.kind;
}

/** The kind of kernels in use. */
export function kernelsInUse(): KernelKind {
  return backend().kind;
}

/** The backend in use. */
export function backend(): NonNullable<typeof active> {
  return (active ??= started.simd ??= start("simd"));
}

function start(kind: KernelKind): NonNullable<typeof active> {
  const simd = kind === "simd" ? createSimdBackend() : undefined;
  const { kernels, reserve, words } = simd ?? createScalarBackend();
  reserve(WORK).set(zigguratEdges());
  reserve(WORK).set(rootsOfTwo(), POWERS_AT);
  return { kind: simd ? "simd" : "scalar", kernels, reserve, words };
}

/** Below this many numbers, a loop copies faster than `set`. */
const SHORT = 16;

/** Copies `count` numbers into the heap. */
export function copyIn(
  heap: Float64Array,
  at: number,
  from: Float64Array,
  start: number,
  count: number,
): void {
  if (count >= SHORT && count === from.length) heap.set(from, at);
  // A view of a part costs as much as copying some 50 numbers one by one.
  else if (count >= 4 * SHORT) heap.set(from.subarray(start, start + count), at);
  else for (let i = 0; i < count; i++) heap[at + i] = from[start + i];
}

/** The views of the heap that were last copied from. A filter reads the same few at every row. */
const views: ({ heap: Float64Array; start: number; part: Float64Array } | undefined)[] = [];

/** Copies `count` numbers out of the heap. */
export function copyOut(
  to: Float64Array,
  at: number,
  heap: Float64Array,
  start: number,
  count: number,
): void {
  if (count < SHORT) {
    for (let i = 0; i < count; i++) to[at + i] = heap[start + i];
    return;
  }
  const slot = (start + 7 * count) % 61;
  let view = views[slot];
  if (view?.heap !== heap || view.start !== start || view.part.length !== count) {
    view = views[slot] = { heap, start, part: heap.subarray(start, start + count) };
  }
  to.set(view.part, at);
}
