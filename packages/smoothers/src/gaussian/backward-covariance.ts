import { addOuter, addScaled, CovarianceSteps, multiply, multiplyVector } from "@seqbayes/linalg";
import { BackwardStart, settledSum } from "./backward-start.js";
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
  readonly #steps: CovarianceSteps;
  readonly #work: Float64Array;

  constructor(history: KalmanHistory) {
    const { size } = history.structure;
    this.#history = history;
    this.#size = size;
    this.information = new Float64Array(size * size);
    this.start = new BackwardStart(history.lastVariances);
    this.#steps = new CovarianceSteps(size);
    this.#work = new Float64Array(size);
  }

  /** The filtered state at a row. */
  filtered(time: number): Split {
    const { covariances, covarianceOf, earlyRows } = this.#history;
    const area = this.#size ** 2;
    return {
      covariance: covariances.subarray(covarianceOf[time] * area, (covarianceOf[time] + 1) * area),
      columns: time < earlyRows.length ? this.start.directions(earlyRows[time]) : [],
    };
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
      this.#steps.retrace(this.information, loadings, gains, scalar * size, precisions[scalar]);
      if (time > earlyRows.length) continue;
      const [loading, gain] = [loadings, gains].map((all) =>
        all.subarray(scalar * size, (scalar + 1) * size),
      );
      this.start.absorb(this.information, loading, gain, precisions[scalar], startUpdates[scalar]);
    }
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
