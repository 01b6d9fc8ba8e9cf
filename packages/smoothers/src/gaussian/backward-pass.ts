import { CovarianceSteps, multiply, multiplyVector, symmetrize } from "@seqbayes/linalg";
import type { AffineGaussian, Step, Summary } from "@seqbayes/models";
import { BackwardCovariance, markUnidentified } from "./backward-covariance.js";
import { BackwardMean } from "./backward-mean.js";
import { BackwardTransitions } from "./backward-transitions.js";
import type { KalmanHistory } from "./kalman-history.js";
import { VarianceBlocks } from "./variance-blocks.js";

/** The two backward recursions, kept in step. Outputs cover the first `count` components. */
export class BackwardPass {
  readonly #history: KalmanHistory;
  readonly #count: number;
  readonly #means: BackwardMean;
  readonly #covariances: BackwardCovariance;
  readonly #variances: VarianceBlocks;
  readonly #steps: CovarianceSteps;
  readonly #transitions: BackwardTransitions;
  readonly #zeros: Float64Array;

  constructor(history: KalmanHistory, count: number, stepAt: (time: number) => Step) {
    const { size } = history.structure;
    this.#history = history;
    this.#count = count;
    this.#means = new BackwardMean(history, history.residuals);
    this.#covariances = new BackwardCovariance(history);
    this.#variances = new VarianceBlocks(history, this.#covariances.information);
    this.#steps = new CovarianceSteps(size);
    this.#transitions = new BackwardTransitions(history.structure, stepAt);
    this.#zeros = new Float64Array(size * size);
  }

  /** Writes the marginals of a row after the early ones, and goes from its end to the end of the row before. */
  takeRow(time: number, { mean, variance }: Summary): void {
    this.#transitions.read(time);
    this.#means.read(mean, time);
    this.#means.stepBack(time, this.#transitions.transposed);
    this.#variances.read(variance, time, this.#transitions.transposed);
  }

  /** The same for any row, by way of the whole covariance. */
  takeRowInFull(
    time: number,
    { mean, variance }: Summary,
    covariance: Float64Array | undefined,
    lagOne: Float64Array | undefined,
  ): void {
    const { size } = this.#history.structure;
    const backward = this.#covariances;
    const state = backward.filtered(time);
    const full = backward.covariance(state, state.covariance, state.columns);
    const flat = this.#flatDirections(time);
    symmetrize(full, size);
    markUnidentified(full, flat, flat);
    this.#means.read(mean, time);
    for (let k = 0; k < this.#count; k++) variance[k] = full[k * size + k];
    if (covariance !== undefined) this.#crop(covariance, full);
    if (time === 0) return;

    const transition = this.#transitions.read(time);
    this.#means.stepBack(time, this.#transitions.transposed);
    backward.absorb(time);
    if (lagOne !== undefined) this.#crop(lagOne, this.#lagOne(time, transition));
    // N goes back through a transition as a covariance goes forward through its noiseless transpose.
    this.#steps.move(backward.information, this.#transitions.transposed, this.#zeros);
    if (time <= this.#history.earlyRows.length) backward.start.moveBack(transition.matrix);
  }

  #lagOne(time: number, transition: AffineGaussian): Float64Array {
    const { size } = this.#history.structure;
    const move = (column: Float64Array): Float64Array => {
      const moved = new Float64Array(size);
      multiplyVector(moved, transition.matrix, column, size, size);
      return moved;
    };
    const older = this.#covariances.filtered(time - 1);
    const newer = { covariance: older.covariance.slice(), columns: older.columns.map(move) };
    this.#steps.move(newer.covariance, this.#transitions.rows, transition.covariance);
    const shared = new Float64Array(size * size);
    multiply(shared, transition.matrix, older.covariance, size, size, size);
    const full = this.#covariances.covariance(newer, shared, older.columns);
    const flat = this.#flatDirections(time - 1);
    markUnidentified(full, flat.map(move), flat);
    return full;
  }

  #flatDirections(time: number): Float64Array[] {
    const { earlyRows } = this.#history;
    return time < earlyRows.length ? this.#covariances.start.flatDirections(earlyRows[time]) : [];
  }

  #crop(out: Float64Array, full: Float64Array): void {
    const count = this.#count;
    const { size } = this.#history.structure;
    for (let i = 0; i < count; i++) for (let j = 0; j < count; j++) out[i * count + j] = full[i * size + j];
  }
}
