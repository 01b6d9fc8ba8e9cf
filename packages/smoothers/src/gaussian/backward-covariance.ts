import { addOuter, addScaled, multiply, multiplyVector } from "@seqbayes/linalg";
import { BackwardStart, settledSum, subtractSymmetric } from "./backward-start.js";
import type { KalmanHistory } from "./kalman-history.js";

/** The state at some point of the filter's pass, as a constant + ξ + B η. */
export interface Split {
  /** P, the covariance of ξ in the filter. */
  readonly covariance: Float64Array;
  /** The columns of B = A Z; none once the whole start has been merged. */
  readonly columns: readonly Float64Array[];
}

/**
 * What the later rows say about the covariance of the state: given all the data, ξ has P - P N P. No
 * covariance is inverted, so singular ones do no harm (Durbin and Koopman, "Time series analysis by state
 * space methods", 2012, sections 4.4 and 6.4).
 */
export class BackwardCovariance {
  /** N. The caller takes it through a transition: N ← Tᵀ N T. */
  readonly information: Float64Array;
  readonly start: BackwardStart;
  readonly #history: KalmanHistory;
  readonly #size: number;
  readonly #work: Float64Array;

  constructor(history: KalmanHistory) {
    const { size } = history.structure;
    this.#history = history;
    this.#size = size;
    this.information = new Float64Array(size * size);
    this.start = new BackwardStart(history.lastVariances);
    this.#work = new Float64Array(size);
  }

  /** The filtered state at a row. */
  filtered(time: number): Split {
    const { covariances, earlyRows } = this.#history;
    const area = this.#size ** 2;
    return {
      covariance: covariances.subarray(time * area, (time + 1) * area),
      columns: time < earlyRows.length ? this.start.directions(earlyRows[time]) : [],
    };
  }

  /** The smoothed variance of one component of ξ, at the row that the pass has come back to. */
  variance(time: number, component: number): number {
    const { information } = this;
    const { covariances } = this.#history;
    const size = this.#size;
    const row = (time * size + component) * size;
    let explained = 0;
    for (let i = 0; i < size; i++) {
      const entry = covariances[row + i];
      let sum = 0;
      for (let k = 0; k < i; k++) sum += information[i * size + k] * covariances[row + k];
      explained += entry * (2 * sum + entry * information[i * size + i]);
    }
    return covariances[row + component] - explained;
  }

  /**
   * The smoothed covariance of the present state, `newer`, with a state whose columns are `olderColumns`, and
   * with whose ξ the present one has the covariance `shared` in the filter. With C = `shared`, it is
   * (I - P N - B Yᵀ) C + (B - P Y) Bᵀ, where the last B is the older one.
   */
  covariance(newer: Split, shared: Float64Array, olderColumns: Split["columns"]): Float64Array {
    const size = this.#size;
    const { links } = this.start;
    const taken = new Float64Array(size * size);
    const out = new Float64Array(size * size);
    multiply(taken, newer.covariance, this.information, size, size, size);
    newer.columns.forEach((column, m) => addOuter(taken, column, links[m]));
    multiply(out, taken, shared, size, size, size);
    for (let at = 0; at < out.length; at++) out[at] = shared[at] - out[at];
    const work = this.#work;
    olderColumns.forEach((older, m) => {
      multiplyVector(work, newer.covariance, links[m], size, size);
      addScaled(work, newer.columns[m], -1);
      addOuter(out, work, older, -1);
    });
    return out;
  }

  /** Goes back over the observations of a row. */
  absorb(time: number): void {
    const { firstScalar, earlyRows, loadings, gains, precisions, startUpdates } = this.#history;
    const size = this.#size;
    if (time < earlyRows.length) this.start.unmerge(earlyRows[time], this.information);
    for (let scalar = firstScalar[time + 1] - 1; scalar >= firstScalar[time]; scalar--) {
      this.#absorbScalar(scalar);
      if (time > earlyRows.length) continue;
      const [loading, gain] = [loadings, gains].map((all) =>
        all.subarray(scalar * size, (scalar + 1) * size),
      );
      this.start.absorb(this.information, loading, gain, precisions[scalar], startUpdates[scalar]);
    }
  }

  /** N ← h hᵀ / F + Lᵀ N L, with L = I - K hᵀ. */
  #absorbScalar(scalar: number): void {
    const { information } = this;
    const { loadings, gains, precisions } = this.#history;
    const size = this.#size;
    const work = this.#work;
    const from = scalar * size;
    let weight = precisions[scalar];
    for (let i = 0; i < size; i++) {
      let sum = 0;
      for (let k = 0; k < size; k++) sum += information[i * size + k] * gains[from + k];
      work[i] = sum;
      weight += sum * gains[from + i];
    }
    for (let k = 0; k < size; k++) work[k] -= 0.5 * weight * loadings[from + k];
    subtractSymmetric(information, loadings, from, work, size);
  }
}

/** Sets to ±Infinity the entries of a covariance between two states that flat directions reach. */
export function markUnidentified(
  covariance: Float64Array,
  newer: Float64Array[],
  older: Float64Array[],
): void {
  if (newer.length === 0) return;
  const size = newer[0].length;
  for (let at = 0; at < covariance.length; at++) {
    const reach = settledSum(
      newer.map((direction, j) => direction[Math.floor(at / size)] * older[j][at % size]),
    );
    if (reach !== 0) covariance[at] = reach * Infinity;
  }
}
