import { CovarianceRecursions, type CovarianceSystem, SparseRows } from "@seqbayes/linalg";
import type { AffineGaussian, Variable } from "@seqbayes/models";
import type { OnlineFilter } from "../core/index.js";
import type { GaussianState } from "./api.js";
import { LOG_TWO_PI } from "./measurement-update.js";

/** A block has as many rows as keep its gains within this many numbers, but at least 8. */
const NUMBERS = 1024;

/**
 * Takes a time-invariant model through data that are all at hand, where only the last state is wanted. A block of
 * rows gets its gains first, and then its means in one loop. The arithmetic is that of single rows.
 */
export class LikelihoodBlocks {
  readonly #transition: AffineGaussian;
  readonly #offset: Float64Array;
  readonly #system: CovarianceSystem;
  readonly #recursions: CovarianceRecursions;
  readonly #steadyState: boolean;
  readonly #capacity: number;
  /** The block's values less their offsets, and then its gains and the variances of its residuals. */
  readonly #centred: Float64Array;
  readonly #tables: { readonly gains: Float64Array; readonly variances: Float64Array };
  readonly #logVariances: Float64Array;
  /** The state as far as the block has come. The two means take turns. */
  readonly #covariance: Float64Array;
  #mean: Float64Array;
  #spare: Float64Array;
  #logLikelihood = NaN;

  /** Whether each component is a scalar as it stands: with noise of its own, and no angle. */
  static suits({ covariance }: AffineGaussian, observations: readonly Variable[]): boolean {
    const isPlain = (entry: number, at: number): boolean =>
      at % (observations.length + 1) === 0 ? entry >= 0 : entry === 0;
    return covariance.every(isPlain) && observations.every(({ period }) => period === undefined);
  }

  /** `rows` holds the matrix of the transition. */
  constructor(
    rows: SparseRows,
    transition: AffineGaussian,
    observation: AffineGaussian,
    steadyState: boolean,
  ) {
    const size = rows.width;
    const count = observation.offset.length;
    const loadings = new SparseRows(count, size);
    loadings.load(observation.matrix, count);
    const noise = observation.offset.map((_, k) => observation.covariance[k * count + k]);
    this.#system = { transition: rows, transitionNoise: transition.covariance, count, loadings, noise };
    this.#transition = transition;
    this.#offset = observation.offset;
    this.#recursions = new CovarianceRecursions(size);
    this.#steadyState = steadyState;
    this.#capacity = Math.max(Math.floor(NUMBERS / size / Math.max(count, 1)), 8);
    this.#centred = new Float64Array(this.#capacity * count);
    this.#tables = { gains: new Float64Array(this.#centred.length * size), variances: this.#centred.slice() };
    this.#logVariances = new Float64Array(count);
    this.#covariance = new Float64Array(size * size);
    this.#mean = new Float64Array(size);
    this.#spare = new Float64Array(size);
  }

  /**
   * Takes the rows before `end`.
   * @returns false if it stopped before a block with an overflow or a variance of zero, which single rows must take.
   */
  absorb(
    progress: Pick<OnlineFilter, "rows" | "logLikelihood">,
    state: GaussianState,
    values: Float64Array,
    end: number,
  ): boolean {
    const covariance = this.#covariance;
    covariance.set(state.covariance);
    this.#mean.set(state.mean);
    this.#logLikelihood = progress.logLikelihood;
    while (progress.rows < end) {
      const time = this.#absorbBlock(values, progress.rows, end);
      let total = this.#logLikelihood;
      for (let k = 0; k < state.mean.length; k++)
        total += this.#mean[k] + covariance[k * (state.mean.length + 1)];
      if (!Number.isFinite(total)) return false;
      state.mean.set(this.#mean);
      state.covariance.set(covariance);
      progress.logLikelihood = this.#logLikelihood;
      progress.rows = time;
    }
    return true;
  }

  /** Takes a block from row `first`, and after a steady row all those like it. It returns the next row. */
  #absorbBlock(values: Float64Array, first: number, end: number): number {
    const offset = this.#offset;
    const centred = this.#centred;
    const width = offset.length;
    const rows = Math.min(end - first, this.#capacity);
    for (let row = 0, at = 0; row < rows; row++)
      for (let k = 0; k < width; k++, at++) centred[at] = values[first * width + at] - offset[k];
    const steadyAt = this.#recursions.forward(this.#tables, this.#covariance, this.#system, {
      rows,
      untilSteady: this.#steadyState,
      values: centred,
    });
    let stop = first + Math.min(steadyAt + 1, rows);
    if (steadyAt < rows) while (stop < end && this.#isLike(values, stop, steadyAt)) stop++;
    this.#moveMeans(values, first, stop, steadyAt);
    return stop;
  }

  /** Whether a row of the data has the same values missing as a row of the block. */
  #isLike(values: Float64Array, time: number, row: number): boolean {
    const offset = this.#offset;
    for (let k = 0, width = offset.length; k < width; k++) {
      const missing = Number.isNaN(values[time * width + k] - offset[k]);
      if (missing !== Number.isNaN(this.#centred[row * width + k])) return false;
    }
    return true;
  }

  /** The mean and the log-likelihood over some rows. Those past row `steadyAt` of the block have its gains. */
  #moveMeans(values: Float64Array, first: number, stop: number, steadyAt: number): void {
    const { transition, loadings, count } = this.#system;
    const { gains, variances } = this.#tables;
    const logVariances = this.#logVariances;
    const offset = this.#offset;
    const drift = this.#transition.offset;
    const size = drift.length;
    let mean = this.#mean;
    let spare = this.#spare;
    let total = this.#logLikelihood;
    for (let time = first; time < stop; time++) {
      const before = mean;
      mean = spare;
      spare = before;
      transition.multiply(mean, before, drift);
      const repeats = time - first > steadyAt;
      let logDensity = 0;
      for (let k = 0, scalar = (repeats ? steadyAt : time - first) * count; k < count; k++, scalar++) {
        const value = values[time * count + k] - offset[k];
        if (Number.isNaN(value)) continue;
        const residual = value - loadings.dot(k, mean, 0);
        for (let i = 0, at = scalar * size; i < size; i++, at = (at + 1) | 0) mean[i] += gains[at] * residual;
        if (!repeats) logVariances[k] = Math.log(variances[scalar]);
        logDensity -= 0.5 * (LOG_TWO_PI + logVariances[k] + (residual * residual) / variances[scalar]);
      }
      total += logDensity;
    }
    this.#mean = mean;
    this.#spare = spare;
    this.#logLikelihood = total;
  }
}
