import { CovarianceRecursions, type SparseRows } from "@seqbayes/linalg";
import type { KalmanHistory } from "./kalman-history.js";

/** The most rows to take at once: as many as keep their covariances within this many numbers, but 4 to 128. */
const NUMBERS = 8192;

/**
 * The smoothed variances at the rows where no part of the start is kept apart, from the last row back. They do not
 * depend on the means, so a constant transition lets them be worked out a block ahead. Where the filter was steady,
 * the information N comes to a fixed point too, and the variances stay as they are.
 */
export class VarianceBlocks {
  readonly #history: KalmanHistory;
  readonly #information: Float64Array;
  readonly #recursions: CovarianceRecursions;
  readonly #before: Float64Array;
  readonly #variances: Float64Array;
  readonly #capacity: number;
  /** The block goes from row `newest` back to `oldest`, and each row's variances lie `stride` after the last. */
  #newest = Infinity;
  #oldest = Infinity;
  #stride = 0;

  /** `information` is N, which this takes back to the end of row `history.earlyRows.length`. */
  constructor(history: KalmanHistory, information: Float64Array) {
    const { size, constantTransition } = history.structure;
    this.#history = history;
    this.#information = information;
    this.#recursions = new CovarianceRecursions(size);
    this.#before = information.slice();
    this.#capacity = constantTransition ? Math.min(Math.max(Math.floor(NUMBERS / size / size), 4), 128) : 1;
    this.#variances = new Float64Array(this.#capacity * size);
  }

  /** Writes the first variances of a row. `transposed` is the transpose of the transition into it. */
  read(out: Float64Array, time: number, transposed: SparseRows): void {
    if (time < this.#oldest) this.#extend(time, transposed);
    const from = (this.#newest - time) * this.#stride;
    for (let k = 0; k < out.length; k++) out[k] = this.#variances[from + k];
  }

  #extend(time: number, transposed: SparseRows): void {
    const history = this.#history;
    const information = this.#information;
    const { covarianceOf, earlyRows } = history;
    // Where the filter was steady, a single row between two blocks tests for the fixed point.
    const testing = covarianceOf[time] === covarianceOf[time - 1] && this.#oldest !== this.#newest;
    const rows = testing ? 1 : Math.min(this.#capacity, time - earlyRows.length);
    if (testing) this.#before.set(information);
    this.#recursions.backward(this.#variances, information, history, transposed, time, rows);
    this.#newest = time;
    this.#oldest = time + 1 - rows;
    this.#stride = history.structure.size;
    if (!testing || !this.#recursions.isSteady(this.#before, information)) return;
    while (covarianceOf[this.#oldest - 1] === covarianceOf[time]) this.#oldest--;
    this.#stride = 0;
  }
}
