import type {
  GaussianState,
  KalmanFilterOptions,
  KalmanObserver,
  ScalarUpdate,
  StartColumns,
  StartUpdate,
} from "@seqbayes/filters";
import { feedFilter, KalmanFilter } from "@seqbayes/filters";
import type { CovarianceHistory } from "@seqbayes/linalg";
import type { LinearGaussianStructure, ModelOffering, Outcome, RunOptions, Series } from "@seqbayes/models";
import { need, OptionError, positiveNumber } from "@seqbayes/models";

/** The options of every method that keeps the whole forward pass of a Kalman filter. */
export interface KalmanHistoryOptions extends KalmanFilterOptions, RunOptions {
  /** The most bytes to keep for the backward pass, which needs about 8 × rows × states². Default: 2^30 (1 GiB). */
  readonly memoryLimit?: number;
}

/** A row at which part of the start was still kept apart from the covariance. */
export interface EarlyRow {
  /** The columns of the start that were in use at the end of the row, by index. */
  readonly columns: Map<number, Float64Array>;
  /** Those that were merged into the covariance just before. */
  readonly merged: Map<number, Float64Array>;
}

/** A Kalman filter's forward pass, as the backward passes read it. Scalars are numbered through all rows. */
export class KalmanHistory implements KalmanObserver, CovarianceHistory {
  readonly structure: LinearGaussianStructure;
  readonly outcome: Outcome;
  /**
   * A smoothed variance is a difference, which loses as many digits as the later rows shrink the filtered one.
   * For a state without noise that has no bound, so the first hundredth of the rows keep the start apart.
   */
  readonly patience: number;
  /** By row: the filtered mean. */
  readonly means: Float64Array;
  /** The filtered covariances without the start's columns. A steady row shares that of the row before. */
  readonly covariances: Float64Array;
  /** By row: which of those is its own. */
  readonly covarianceOf: Int32Array;
  /** By row: the number of its first scalar. */
  readonly firstScalar: Int32Array;
  readonly earlyRows: EarlyRow[] = [];
  /** By scalar. A precision is that of the residual given the start, or 0 if that variance is 0. */
  readonly loadings: Float64Array;
  readonly gains: Float64Array;
  readonly residuals: Float64Array;
  readonly precisions: Float64Array;
  readonly noises: Float64Array;
  readonly startUpdates: (StartUpdate | undefined)[] = [];
  /** The variance of each column's coefficient after the last row. */
  lastVariances: Float64Array = new Float64Array(0);
  #rows = 0;
  #covariances = 0;
  #scalars = 0;
  #merged = new Map<number, Float64Array>();
  readonly #reserve: (numbers: number) => void;

  /**
   * Runs the filter. `resultNumbers` is how many numbers the caller will allocate besides.
   * @throws OptionError when that and the history would pass the memory limit.
   */
  constructor(
    method: string,
    model: ModelOffering<"linearGaussian">,
    series: Series,
    options: KalmanHistoryOptions,
    resultNumbers: number,
  ) {
    this.structure = need(model, "linearGaussian", method);
    const { size } = this.structure;
    const { length } = series;
    const scalars = series.observations.length;
    this.#reserve = memoryBudget(options, `${method} over ${length} rows of ${size} states`);
    this.#reserve(length * size * (size + 1) + scalars * (2 * size + 3) + resultNumbers);
    this.patience = length / 100;
    this.means = new Float64Array(length * size);
    this.covariances = new Float64Array(length * size * size);
    this.covarianceOf = new Int32Array(length);
    this.firstScalar = new Int32Array(length + 1);
    this.loadings = new Float64Array(scalars * size);
    this.gains = new Float64Array(scalars * size);
    this.residuals = new Float64Array(scalars);
    this.precisions = new Float64Array(scalars);
    this.noises = new Float64Array(scalars);
    const filter = new KalmanFilter(model, { steadyState: options.steadyState });
    filter.observer = this;
    feedFilter(filter, series, options);
    this.outcome = { ...filter.outcome(), method };
  }

  updated({ loading, gain, residual, innerVariance, noise, start }: ScalarUpdate): void {
    const scalar = this.#scalars++;
    const size = gain.length;
    for (let i = 0; i < size; i++) {
      this.loadings[scalar * size + i] = loading[i];
      this.gains[scalar * size + i] = gain[i];
    }
    this.residuals[scalar] = residual;
    this.precisions[scalar] = innerVariance > 0 ? 1 / innerVariance : 0;
    this.noises[scalar] = noise;
    if (start === undefined) return;
    this.#reserve(size + start.turns.length);
    this.startUpdates[scalar] = { ...start, turns: start.turns.slice(), direction: start.direction.slice() };
  }

  merged(index: number, column: Float64Array): void {
    this.#merged.set(index, column.slice());
  }

  finishedRow({ mean, covariance }: GaussianState, start: StartColumns, steady: boolean): void {
    const time = this.#rows++;
    const size = mean.length;
    for (let i = 0; i < size; i++) this.means[time * size + i] = mean[i];
    if (!steady) {
      if (size === 1) this.covariances[this.#covariances++] = covariance[0];
      else this.covariances.set(covariance, this.#covariances++ * size * size);
    }
    this.covarianceOf[time] = this.#covariances - 1;
    this.firstScalar[time + 1] = this.#scalars;
    this.lastVariances = start.variances;
    if (start.live > 0 || this.#merged.size > 0) this.#keepEarlyRow(start, size);
  }

  #keepEarlyRow({ live, columns, variances }: StartColumns, size: number): void {
    this.#reserve(live * size);
    const kept = new Map<number, Float64Array>();
    variances.forEach((variance, j) => variance > 0 && kept.set(j, columns.slice(j * size, (j + 1) * size)));
    this.earlyRows.push({ columns: kept, merged: this.#merged });
    this.#merged = new Map();
  }
}

function memoryBudget(
  { memoryLimit = 2 ** 30 }: KalmanHistoryOptions,
  task: string,
): (numbers: number) => void {
  const limit = positiveNumber("memoryLimit", memoryLimit);
  const megabytes = (count: number): string => `${Number((count / 1e6).toPrecision(3))} MB`;
  let bytes = 0;
  return (numbers) => {
    bytes += 8 * numbers;
    if (bytes <= limit) return;
    throw new OptionError(
      `${task} needs at least ${megabytes(bytes)}, above the memoryLimit of ${megabytes(limit)}; raise that option or smooth a shorter stretch (filtering and the likelihood keep no history)`,
    );
  };
}
