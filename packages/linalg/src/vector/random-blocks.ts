// Each block of draws comes from four generators run side by side, seeded from the caller's state and then
// dropped. So a stream's whole state stays four words.
import { backend, copyOut, WORK } from "./backend.js";
import { nextWords } from "./xoshiro.js";
import { drawNormal, drawUniform, settle } from "./ziggurat.js";

// BLOCK and FEW fix which numbers a seed gives. Changing either would break stored snapshots.
const BLOCK = 2048;
const FEW = 16;

const LANES = WORK;
const DRAWS = LANES + 8;
const DOUBTFUL = DRAWS + BLOCK + 8;

/** Fills `out` with uniform draws strictly between 0 and 1, and advances the xoshiro state. */
export function fillUniform(out: Float64Array, state: Int32Array): void {
  if (out.length < FEW) {
    for (let i = 0; i < out.length; i++) out[i] = drawUniform(state);
    return;
  }
  for (let start = 0; start < out.length; start += BLOCK) {
    const count = Math.min(BLOCK, out.length - start);
    const heap = seedLanes(state);
    backend().kernels.uniforms(count, DRAWS, LANES);
    copyOut(out, start, heap, DRAWS, count);
  }
}

/** Fills `out` with standard normal draws, and advances the xoshiro state. */
export function fillNormal(out: Float64Array, state: Int32Array): void {
  if (out.length < FEW) {
    for (let i = 0; i < out.length; i++) out[i] = drawNormal(state);
    return;
  }
  for (let start = 0; start < out.length; start += BLOCK) {
    const count = Math.min(BLOCK, out.length - start);
    const heap = seedLanes(state);
    const doubts = backend().kernels.ziggurat(count, DRAWS, LANES, DOUBTFUL);
    const words = backend().words();
    for (let k = 0; k < doubts; k++) {
      const i = words[2 * (DOUBTFUL + k)];
      heap[DRAWS + i] = settle(heap[DRAWS + i], words[2 * (DOUBTFUL + k) + 1], state);
    }
    copyOut(out, start, heap, DRAWS, count);
  }
}

function seedLanes(state: Int32Array): Float64Array {
  const heap = backend().reserve(DOUBTFUL + BLOCK);
  nextWords(backend().words(), 2 * LANES, 16, state);
  return heap;
}
