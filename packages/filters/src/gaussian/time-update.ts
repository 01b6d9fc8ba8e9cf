import { CovarianceSteps, SparseRows } from "@seqbayes/linalg";
import type { AffineGaussian } from "@seqbayes/models";
import type { GaussianState } from "./api.js";

/** The prediction m ← T m + c, P ← T P Tᵀ + Q, in time proportional to the size times the nonzeros of T. */
export class TimeUpdate {
  /** Load T here before {@link apply}. */
  readonly rows: SparseRows;
  readonly #moved: Float64Array;
  readonly #steps: CovarianceSteps;

  constructor(size: number) {
    this.rows = new SparseRows(size, size);
    this.#moved = new Float64Array(size);
    this.#steps = new CovarianceSteps(size);
  }

  apply({ mean, covariance }: GaussianState, { offset, covariance: noise }: AffineGaussian): void {
    const { starts, values, width: size } = this.rows;
    if (size === 1) {
      const factor = starts[1] === 0 ? 0 : values[0];
      mean[0] = offset[0] + factor * mean[0];
      covariance[0] = noise[0] + factor * (factor * covariance[0]);
      return;
    }
    this.moveMean(mean, offset);
    this.#steps.move(covariance, this.rows, noise);
  }

  /** The first half of {@link apply}. */
  moveMean(mean: Float64Array, offset: Float64Array): void {
    const moved = this.#moved;
    this.rows.multiply(moved, mean, offset);
    for (let i = 0; i < moved.length; i++) mean[i] = moved[i];
  }
}
