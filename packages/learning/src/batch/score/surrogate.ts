import {
  addOuter,
  invert,
  multiplyByTranspose,
  multiplyVector,
  readParticle,
  toNested,
  transposeMultiply,
} from "@seqbayes/linalg";
import type { Cloud, Step } from "@seqbayes/models";

/** A family of Markov laws on paths, indexed by a vector whose sizeable moves are of order 1. */
export interface PathSurrogate<Law> {
  /** The vector to start from. */
  readonly start: ArrayLike<number>;
  /** Adds to `out` the weighted sum over particles of the gradient of log q(state | previous) at `vector`. */
  addGradient(
    out: Float64Array,
    vector: Float64Array,
    states: Cloud,
    previous: Cloud | undefined,
    weights: Float64Array,
    step: Step,
  ): void;
  /** What the result holds for a vector. */
  describe(vector: Float64Array): Law;
}

/** One row of a Gaussian Markov chain: the state has the mean `offset` + `slope` × the state before. */
export interface GaussianLink {
  readonly offset: number[];
  /** Zero at row 0. */
  readonly slope: number[][];
  readonly covariance: number[][];
}

/**
 * A linear Gaussian chain with its own coefficients at every row. With z the state less its row of `centres`, in
 * units of `scales`, L (z - A z' - b) is standard normal. Each row stores b, A, and L with the log of its diagonal.
 */
export function gaussianSurrogate(
  centres: readonly Float64Array[],
  scales: Float64Array,
): PathSurrogate<GaussianLink[]> {
  const size = scales.length;
  const width = size + 2 * size * size;
  const [z, before, gap, white, pull] = [0, 1, 2, 3, 4].map(() => new Float64Array(size));
  const lower = new Float64Array(size * size);
  const partsOf = (vector: Float64Array, time: number): Float64Array[] =>
    [0, size, size + size * size].map((at, part) =>
      vector.subarray(time * width + at, time * width + at + (part === 0 ? size : size * size)),
    );
  const readLower = (stored: Float64Array): void => {
    lower.set(stored);
    for (let at = 0; at < lower.length; at += size + 1) lower[at] = Math.exp(lower[at]);
  };
  const standardize = (out: Float64Array, cloud: Cloud, index: number, time: number): void => {
    readParticle(out, cloud, index);
    for (let k = 0; k < size; k++) out[k] = (out[k] - centres[time][k]) / scales[k];
  };
  return {
    start: new Float64Array(centres.length * width),
    addGradient(out, vector, states, previous, weights, { time }) {
      const [offset, slope, stored] = partsOf(vector, time);
      const [byOffset, bySlope, byLower] = partsOf(out, time);
      readLower(stored);
      before.fill(0);
      for (let i = 0; i < weights.length; i++) {
        const weight = weights[i];
        if (weight === 0) continue;
        standardize(z, states, i, time);
        if (previous) standardize(before, previous, i, time - 1);
        multiplyVector(gap, slope, before, size, size);
        for (let k = 0; k < size; k++) gap[k] = z[k] - gap[k] - offset[k];
        multiplyVector(white, lower, gap, size, size);
        transposeMultiply(pull, lower, white, size, size, 1);
        addOuter(bySlope, pull, before, weight);
        for (let k = 0; k < size; k++) {
          byOffset[k] += weight * pull[k];
          for (let j = 0; j < k; j++) byLower[k * size + j] -= weight * white[k] * gap[j];
          byLower[k * (size + 1)] += weight * (1 - white[k] * gap[k] * lower[k * (size + 1)]);
        }
      }
    },
    describe: (vector) =>
      centres.map((centre, time) => {
        const [offset, standardSlope, stored] = partsOf(vector, time);
        readLower(stored);
        const root = invert(lower, size).map((entry, at) => entry * scales[Math.floor(at / size)]);
        const covariance = new Float64Array(size * size);
        multiplyByTranspose(covariance, root, root, size, size, size);
        const slope = standardSlope.map(
          (entry, at) => (entry * scales[Math.floor(at / size)]) / scales[at % size],
        );
        multiplyVector(gap, slope, centres[Math.max(time - 1, 0)], size, size);
        return {
          offset: Array.from(centre, (mean, k) => mean + scales[k] * offset[k] - gap[k]),
          slope: toNested(slope, size, size),
          covariance: toNested(covariance, size, size),
        };
      }),
  };
}
