// Two plain recurrences of rectifiers on the past observations, one for the classes and one for the observations.
// They run outside the tensor library, which has no loop over rows.
import { glorot, type Weighted } from "../core/layers.js";
import type { Design } from "./design.js";
import type { ChainRows } from "./rows.js";

/** For each unit: its weights on its own half of the memory, those on the row before, and its bias. */
export const MEMORY = "memory.weight";

/** A unit saturates here, so that no recurrence can overflow. */
const CEILING = 20;

export function memoryWeights({ size, centre }: Design): Weighted {
  const [half, span] = [size / 2, size / 2 + centre.length + 1];
  return {
    initial(random) {
      // Each unit's weights on the memory sum to less than 1, so the recurrence starts as a contraction.
      const shrunk = (weight: number, at: number): number =>
        at % span < half ? weight / (2 * half) : weight;
      return { [MEMORY]: glorot(size * span, 2, random).map(shrunk) };
    },
  };
}

/** The memory at each row, which depends on earlier rows alone. It is zero at the start of a sequence. */
export function remember(weights: Float32Array, { lags, follows }: ChainRows, size: number): Float32Array {
  const [length, width] = lags.shape;
  const half = size / 2;
  const path = new Float32Array(length * size);
  for (let row = 0; row < length; row++) {
    if (follows.data[row] === 0) continue;
    for (let unit = 0, at = 0; unit < size; unit++) {
      const before = (row - 1) * size + (unit < half ? 0 : half);
      let sum = 0;
      for (let k = 0; k < half; k++) sum += weights[at++] * path[before + k];
      for (let k = 0; k < width; k++) sum += weights[at++] * lags.data[row * width + k];
      path[row * size + unit] = Math.min(Math.max(sum + weights[at++], 0), CEILING);
    }
  }
  return path;
}

/** Backpropagation through all rows: turns a gradient in the memory's `path` into one in its weights. */
export function memoryGradient(
  weights: Float32Array,
  { lags }: ChainRows,
  path: Float32Array,
  pathGradient: Float32Array,
): Float32Array {
  const [length, width] = lags.shape;
  const size = path.length / length;
  const half = size / 2;
  const pulls = Float64Array.from(pathGradient);
  const gradient = new Float64Array(weights.length);
  for (let row = length - 1; row > 0; row--) {
    for (let unit = 0; unit < size; unit++) {
      const value = path[row * size + unit];
      if (value === 0 || value === CEILING) continue;
      const pull = pulls[row * size + unit];
      const before = (row - 1) * size + (unit < half ? 0 : half);
      let at = unit * (half + width + 1);
      for (let k = 0; k < half; k++, at++) {
        gradient[at] += pull * path[before + k];
        pulls[before + k] += pull * weights[at];
      }
      for (let k = 0; k < width; k++) gradient[at++] += pull * lags.data[row * width + k];
      gradient[at] += pull;
    }
  }
  return Float32Array.from(gradient);
}
