import { dot } from "@seqbayes/linalg";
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
  /** r. The caller takes it through a transition: r ← Tᵀ r. */
  readonly score: Float64Array;
  /** d. */
  readonly #coefficients: Float64Array;
  readonly #history: KalmanHistory;
  readonly #residuals: Float64Array;

  constructor(history: KalmanHistory, residuals: Float64Array) {
    this.#history = history;
    this.#residuals = residuals;
    this.score = new Float64Array(history.structure.size);
    this.#coefficients = new Float64Array(history.structure.size);
  }

  /** The smoothed mean of one component at the row that the pass has come back to. */
  mean(time: number, component: number): number {
    const { score } = this;
    const { means, covariances, earlyRows } = this.#history;
    const size = score.length;
    const row = (time * size + component) * size;
    let sum = 0;
    for (let k = 0; k < size; k++) sum += covariances[row + k] * score[k];
    if (time < earlyRows.length) {
      for (const [j, column] of earlyRows[time].columns) sum += column[component] * this.#coefficients[j];
    }
    return means[time * size + component] + sum;
  }

  /** Goes back over the observations of a row. */
  absorb(time: number): void {
    const { score } = this;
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
