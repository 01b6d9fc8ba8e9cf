import { dot, type SparseRows } from "@seqbayes/linalg";
import type { KalmanHistory } from "./kalman-history.js";

/** Undoes one turn of the start's columns on the two numbers that belong to them. */
export function turnBack(values: Float64Array, pivot: number, turns: readonly number[], at: number): void {
  const other = turns[at];
  const first = values[pivot];
  values[pivot] = turns[at + 1] * first + turns[at + 3] * values[other];
  values[other] = turns[at + 2] * first + turns[at + 1] * values[other];
}

/**
 * What the later rows say about the mean of the state. The filter has the state as m + ξ + A δ, with ξ of
 * covariance P. Given all the data, ξ has the mean P r and δ has the mean d.
 */
export class BackwardMean {
  /** r. */
  #score: Float64Array;
  #spare: Float64Array;
  /** d. */
  readonly #coefficients: Float64Array;
  readonly #history: KalmanHistory;
  readonly #residuals: Float64Array;

  constructor(history: KalmanHistory, residuals: Float64Array) {
    this.#history = history;
    this.#residuals = residuals;
    this.#score = new Float64Array(history.structure.size);
    this.#spare = new Float64Array(history.structure.size);
    this.#coefficients = new Float64Array(history.structure.size);
  }

  /** Writes the smoothed mean of the first components, at the row that the pass has come back to. */
  read(out: Float64Array, time: number): void {
    const score = this.#score;
    const { means, covariances, covarianceOf, earlyRows } = this.#history;
    const size = score.length;
    for (let i = 0, at = covarianceOf[time] * size * size; i < out.length; i++) {
      let sum = 0;
      for (let k = 0; k < size; k++, at = (at + 1) | 0) sum += covariances[at] * score[k];
      out[i] = sum;
    }
    if (time < earlyRows.length) {
      for (const [j, column] of earlyRows[time].columns) {
        for (let i = 0; i < out.length; i++) out[i] += column[i] * this.#coefficients[j];
      }
    }
    for (let i = 0; i < out.length; i++) out[i] += means[time * size + i];
  }

  /** Goes back over the observations of a row, and then through the transition into it: r ← Tᵀ r. */
  stepBack(time: number, transposed: SparseRows): void {
    this.#absorb(time);
    const moved = this.#spare;
    transposed.multiply(moved, this.#score);
    this.#spare = this.#score;
    this.#score = moved;
  }

  #absorb(time: number): void {
    const score = this.#score;
    const { firstScalar, earlyRows, gains, loadings, precisions, startUpdates } = this.#history;
    const coefficients = this.#coefficients;
    const size = score.length;
    if (time < earlyRows.length) {
      for (const [j, column] of earlyRows[time].merged) coefficients[j] = dot(column, score);
    }
    for (let scalar = firstScalar[time + 1] - 1; scalar >= firstScalar[time]; scalar--) {
      let residual = this.#residuals[scalar];
      const start = scalar < startUpdates.length ? startUpdates[scalar] : undefined;
      if (start !== undefined) {
        const { pivot, turns } = start;
        coefficients[pivot] = start.weight * residual + start.scale * coefficients[pivot];
        residual -= start.seen * coefficients[pivot];
        for (let at = turns.length - 4; at >= 0; at -= 4) turnBack(coefficients, pivot, turns, at);
      }
      const from = scalar * size;
      let surprise = residual * precisions[scalar];
      for (let k = 0; k < size; k++) surprise -= gains[from + k] * score[k];
      for (let k = 0; k < size; k++) score[k] += surprise * loadings[from + k];
    }
  }
}
