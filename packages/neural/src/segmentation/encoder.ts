// The variational law of the noise is a Gaussian chain: z[t] ~ normal(mean + carry × z[t-1], sd), with all three
// from a network of the observations. Being linear in z[t-1], it lets that network run on all rows at once.
import type { Block } from "../core/block.js";

export const HALF_LOG_TWO_PI = 0.9189385332046728;

/** The encoder's output, as three tables of rows × the length of the noise. */
export interface NoiseLaw {
  readonly size: number;
  readonly means: Float64Array;
  readonly logSds: Float64Array;
  /** Between -1 and 1, and 0 at the first row of a sequence. */
  readonly carries: Float64Array;
  /** For each row, 0 if it is the first of a sequence, and otherwise 1. */
  readonly follows: Float32Array;
}

export function readNoiseLaw({ data, shape }: Block, follows: Block): NoiseLaw {
  const size = shape[1] / 3;
  const [means, logSds, carries] = [0, 1, 2].map(() => new Float64Array(data.length / 3));
  for (let row = 0, at = 0; row < shape[0]; row++) {
    for (let k = 0, from = 3 * at; k < size; k++, at++, from++) {
      means[at] = data[from];
      logSds[at] = data[from + size];
      carries[at] = follows.data[row] * Math.tanh(data[from + 2 * size]);
    }
  }
  return { size, means, logSds, carries, follows: follows.data };
}

/** The path that standard normal `draws` stand for, with its log density. */
export function drawPath(
  { size, means, logSds, carries }: NoiseLaw,
  draws: Float32Array,
): { path: Float32Array; logDensity: number } {
  const path = new Float32Array(draws.length);
  let logDensity = 0;
  for (let at = 0; at < draws.length; at++) {
    const carried = at < size ? 0 : carries[at] * path[at - size];
    path[at] = means[at] + carried + Math.exp(logSds[at]) * draws[at];
    logDensity -= (draws[at] * draws[at]) / 2 + logSds[at] + HALF_LOG_TWO_PI;
  }
  return { path, logDensity };
}

/** The gradient in the encoder's output of a function of the path plus `densityWeight` × its log density. */
export function encoderSlopes(
  { size, logSds, carries, follows }: NoiseLaw,
  draws: Float32Array,
  path: Float32Array,
  pathGradient: Float32Array,
  densityWeight: number,
): Float32Array {
  const slopes = new Float32Array(3 * path.length);
  const pulls = Float64Array.from(pathGradient);
  for (let at = path.length - 1; at >= 0; at--) {
    const to = 3 * at - 2 * (at % size);
    slopes[to] = pulls[at];
    slopes[to + size] = pulls[at] * Math.exp(logSds[at]) * draws[at] - densityWeight;
    if (at < size) continue;
    pulls[at - size] += pulls[at] * carries[at];
    slopes[to + 2 * size] =
      follows[Math.floor(at / size)] * pulls[at] * path[at - size] * (1 - carries[at] ** 2);
  }
  return slopes;
}
