import type { GaussianState } from "@seqbayes/filters";
import {
  addScaled,
  choleskySolve,
  multiply,
  multiplyVector,
  NotPositiveDefiniteError,
  pseudoInverse,
  sandwich,
  semidefiniteCholesky,
  transpose,
} from "@seqbayes/linalg";
import type { AffineGaussian, Variable } from "@seqbayes/models";
import { wrapAngle } from "@seqbayes/models";

/**
 * The backward step of Rauch, Tung and Striebel ("Maximum likelihood estimates of linear dynamic systems",
 * 1965), in place on a plain mean and covariance, for smoothers that linearise or mix. The covariance is built
 * as a sum of semidefinite terms, and the predicted one may be singular.
 */
export class SmoothingStep {
  /** The gain J of the last step. The newer covariance times Jᵀ is that of the newer state with the older. */
  readonly gain: Float64Array;
  readonly #size: number;
  readonly #states: readonly Variable[];
  readonly #matrices: readonly Float64Array[];
  readonly #error: Float64Array;
  readonly #shift: Float64Array;

  /** For states of `size` components. Pass the model's `states` if some may be angles. */
  constructor(size: number, states: readonly Variable[] = []) {
    this.#size = size;
    this.#states = states;
    this.gain = new Float64Array(size * size);
    this.#matrices = [0, 1, 2].map(() => new Float64Array(size * size));
    this.#error = new Float64Array(size);
    this.#shift = new Float64Array(size);
  }

  /** Turns a row's filtered `state` into its smoothed one, given the transition to the next row, and that row's. */
  apply(state: GaussianState, transition: AffineGaussian, smoothedNext: GaussianState): void {
    const { gain } = this;
    const size = this.#size;
    const [first, second, work] = this.#matrices;
    const error = this.#error;
    sandwich(first, transition.matrix, state.covariance, size, size, work);
    addScaled(first, transition.covariance);
    this.#solve(work, first, second);
    transpose(gain, work, size, size);

    multiplyVector(error, transition.matrix, state.mean, size, size);
    for (let k = 0; k < size; k++) {
      const period = this.#states[k]?.period;
      error[k] = smoothedNext.mean[k] - error[k] - transition.offset[k];
      if (period !== undefined) error[k] = wrapAngle(error[k], period);
    }
    multiplyVector(this.#shift, gain, error, size, size);
    addScaled(state.mean, this.#shift);

    // (I - J T) P (I - J T)ᵀ + J (Q + the newer covariance) Jᵀ
    multiply(first, gain, transition.matrix, size, size, size);
    for (let k = 0; k < size; k++) first[k * size + k] -= 1;
    sandwich(state.covariance, first, state.covariance, size, size, work);
    second.set(transition.covariance);
    addScaled(second, smoothedNext.covariance);
    sandwich(second, gain, second, size, size, work);
    addScaled(state.covariance, second);
  }

  /** Applies a generalised inverse of the predicted covariance to `right`. */
  #solve(right: Float64Array, predicted: Float64Array, scratch: Float64Array): void {
    const size = this.#size;
    try {
      semidefiniteCholesky(scratch, predicted, size);
      choleskySolve(right, scratch, size, size);
    } catch (error) {
      if (!(error instanceof NotPositiveDefiniteError)) throw error;
      // Rounding has left it slightly indefinite. Scaling to correlations keeps the cut-off free of units.
      const scale = (k: number): number =>
        predicted[k * size + k] > 0 ? predicted[k * size + k] ** -0.5 : 0;
      const scaled = (entry: number, at: number): number =>
        entry * scale(at % size) * scale(Math.floor(at / size));
      multiply(
        scratch,
        pseudoInverse(predicted.map(scaled), size, size).map(scaled),
        right,
        size,
        size,
        size,
      );
      right.set(scratch);
    }
  }
}
