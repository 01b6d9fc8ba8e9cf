import type { SparseRows } from "../matrix/sparse-rows.js";
import { kernelsInUse } from "../vector/backend.js";
import type { CovarianceHistory, CovarianceRun, CovarianceSystem, CovarianceTables } from "./api.js";
import { backwardInHeap, forwardInHeap } from "./heap.js";
import { CovarianceSteps } from "./steps.js";

/** From this many rows times states on, the SIMD kernels win back the cost of copying. */
const MANY = 12;

/** The {@link CovarianceSteps} over many rows with one transition: several times faster, with the same bits. */
export class CovarianceRecursions extends CovarianceSteps {
  #before: Float64Array | undefined;
  #zeros: Float64Array | undefined;

  /**
   * Takes a filtered covariance through some rows of a system, in place, and fills the tables.
   * @returns the index of the steady row that ended the run, or else the number of rows.
   */
  forward(
    out: CovarianceTables,
    covariance: Float64Array,
    system: CovarianceSystem,
    run: CovarianceRun,
  ): number {
    const { rows, untilSteady, values } = run;
    if (this.#suitsKernels(rows)) return forwardInHeap(out, covariance, system, run);
    const { size, gain } = this;
    const before = (this.#before ??= covariance.slice());
    for (let row = 0, scalar = 0; row < rows; row++) {
      if (untilSteady) before.set(covariance);
      this.move(covariance, system.transition, system.transitionNoise);
      for (let k = 0; k < system.count; k++, scalar++) {
        if (Number.isNaN(values?.[scalar])) continue;
        out.variances[scalar] = this.condition(covariance, system.loadings, k, system.noise[k]);
        for (let i = 0; i < size; i++) out.gains[scalar * size + i] = gain[i];
      }
      const steady = untilSteady && this.isSteady(before, covariance);
      if (steady) covariance.set(before);
      out.covariances?.set(covariance, row * size * size);
      if (steady) return row;
    }
    return rows;
  }

  /**
   * Takes a smoother's information from the end of row `last` back over `rows` rows, and writes the smoothed
   * variances of each, those of `last` first.
   *
   * @param transposed The transpose of the transition into each of the rows.
   */
  backward(
    out: Float64Array,
    information: Float64Array,
    history: CovarianceHistory,
    transposed: SparseRows,
    last: number,
    rows: number,
  ): void {
    if (this.#suitsKernels(rows)) return backwardInHeap(out, information, history, transposed, last, rows);
    const { size } = this;
    const { covariances, covarianceOf, firstScalar, loadings, gains, precisions } = history;
    for (let time = last, to = 0; time > last - rows; time--, to += size) {
      this.smoothedVariances(out, to, covariances, covarianceOf[time] * size * size, information);
      for (let scalar = firstScalar[time + 1] - 1; scalar >= firstScalar[time]; scalar--)
        this.retrace(information, loadings, gains, scalar * size, precisions[scalar]);
      this.move(information, transposed, (this.#zeros ??= new Float64Array(size * size)));
    }
  }

  #suitsKernels(rows: number): boolean {
    return rows * this.size >= MANY && kernelsInUse() === "simd";
  }
}
