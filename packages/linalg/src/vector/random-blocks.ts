// Each block of draws comes from four generators run side by side, seeded from the caller's state and then
// dropped. So a stream's whole state stays four words.
import { backend, copyOut, WORK } from "./backend.js";
import { LAYERS } from "./constants.js";
import { nextWord } from "./xoshiro.js";
import { drawNormal, drawUniform, settle } from "./ziggurat.js";

// BLOCK and FEW fix which numbers a seed gives. Changing either would break stored snapshots.
const BLOCK = 2048;
const FEW = 16;

const LANES = WORK;
const BITS = LANES + 8;
const DRAWS = BITS + BLOCK + 8;
const DOUBTFUL = DRAWS + BLOCK + 8;

/** Fills `out` with uniform draws strictly between 0 and 1, and advances the xoshiro state. */
export function fillUniform(out: Float64Array, state: Int32Array): void {
  if (out.length < FEW) {
    for (let i = 0; i < out.length; i++) out[i] = drawUniform(state);
    return;
  }
  for (let start = 0; start < out.length; start += BLOCK) {
    const count = Math.min(BLOCK, out.length - start);
    const heap = drawBits(count, state);
    backend().kernels.uniforms(count, DRAWS, BITS);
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
    const heap = drawBits(count, state);
    const doubts = backend().kernels.ziggurat(count, DRAWS, BITS, DOUBTFUL);
    const words = backend().words();
    for (let k = 0; k < doubts; k++) {
      const i = heap[DOUBTFUL + k];
      heap[DRAWS + i] = settle(heap[DRAWS + i], words[2 * (BITS + i)] & (LAYERS - 1), state);
    }
    copyOut(out, start, heap, DRAWS, count);
  }
}

function drawBits(count: number, state: Int32Array): Float64Array {
  const { kernels, reserve } = backend();
  const heap = reserve(DOUBTFUL + BLOCK);
  const words = backend().words();
  for (let k = 0; k < 16; k++) words[2 * LANES + k] = nextWord(state);
  kernels.randomBits(count, BITS, LANES);
  return heap;
}
