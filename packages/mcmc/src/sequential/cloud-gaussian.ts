import { choleskyPivot, solveLower, weightedMoments } from "@seqbayes/linalg";
import type { Cloud } from "@seqbayes/models";
import { NumericalError } from "@seqbayes/models";

/** Lifts each variance by this share, so that a cloud of fewer points than coordinates still has a factor. */
const RIDGE = 1e-9;
/** The variance of a coordinate in which all the particles agree. */
const FLOOR = 1e-300;

/** The Gaussian with the mean and covariance of a weighted cloud of parameter vectors. */
export class CloudGaussian {
  readonly mean: Float64Array;
  /** The lower Cholesky factor of the covariance. */
  readonly #root: Float64Array;
  readonly #work: Float64Array;

  constructor(readonly size: number) {
    this.mean = new Float64Array(size);
    this.#root = new Float64Array(size * size);
    this.#work = new Float64Array(size);
  }

  /** Takes the moments of a cloud under weights that sum to 1. */
  fit(cloud: Cloud, weights: Float64Array): this {
    const { mean, size } = this;
    const [root, count] = [this.#root, weights.length];
    weightedMoments(mean, this.#work, cloud, weights);
    for (let k = 0; k < size; k++) {
      for (let j = 0; j <= k; j++) {
        let sum = 0;
        for (let i = 0; i < count; i++)
          if (weights[i] > 0)
            sum += weights[i] * (cloud[k * count + i] - mean[k]) * (cloud[j * count + i] - mean[j]);
        root[k * size + j] = j === k ? sum * (1 + RIDGE) + FLOOR : sum;
      }
    }
    if (choleskyPivot(root, root, size) >= 0)
      throw new NumericalError("the spread of the parameter particles is not finite; use a narrower prior");
    return this;
  }

  /**
   * Writes mean + `keep` (from - mean) + `spread` × noise for each particle, where the standard normal `noise`
   * is given the fitted covariance. Where keep² + spread² = 1, the move preserves the mean and covariance.
   */
  move(out: Cloud, from: Cloud, noise: Cloud, keep: number, spread: number): void {
    const { mean, size } = this;
    const count = out.length / size;
    for (let k = 0; k < size; k++) {
      for (let at = k * count; at < (k + 1) * count; at++) out[at] = mean[k] + keep * (from[at] - mean[k]);
      for (let j = 0; j <= k; j++) {
        const factor = spread * this.#root[k * size + j];
        for (let i = 0; i < count; i++) out[k * count + i] += factor * noise[j * count + i];
      }
    }
  }

  /** The log density of one vector, up to a constant. */
  logDensity(vector: Float64Array): number {
    const gap = this.#work;
    for (let k = 0; k < gap.length; k++) gap[k] = vector[k] - this.mean[k];
    solveLower(gap, this.#root, this.size);
    return gap.reduce((sum, value) => sum - (value * value) / 2, 0);
  }
}
