import { type KalmanOptions, type KalmanResult, KalmanSteps } from "@seqbayes/filters";
import { multiply, multiplyVector, symmetrize, transpose } from "@seqbayes/linalg";
import type { AffineGaussian, Data, ModelOffering } from "@seqbayes/models";
import {
  checkOptionNames,
  readSeries,
  stepsOf,
  trackProgress,
  TrackRecorder,
  wrapAngle,
} from "@seqbayes/models";
import { BackwardCovariance, markUnidentified } from "./backward-covariance.js";
import { BackwardMean } from "./backward-mean.js";
import { KalmanHistory, type KalmanHistoryOptions } from "./kalman-history.js";

/** The options of {@link kalmanSmoother}. */
export interface KalmanSmootherOptions extends KalmanOptions, KalmanHistoryOptions {
  /** Whether to return the covariance of the states at each row with those at the row before. Default: false. */
  readonly lagOneCovariances?: boolean;
}

/** The result of {@link kalmanSmoother}. */
export interface KalmanSmootherResult extends KalmanResult {
  /** On request, one fewer than the rows: entry (i, j) of matrix t is Cov(state i at t + 1, state j at t), flat. */
  readonly lagOneCovariances?: readonly Float64Array[];
}

/**
 * The exact law of the state of a linear Gaussian model at each row, given all the data. It takes whatever
 * `kalmanFilter` takes, and inverts no covariance (de Jong, "Smoothing and interpolation with the state-space
 * model", 1989). A state that the data do not identify has an infinite sd.
 *
 * @throws OptionError when the history would pass `memoryLimit`.
 * @example
 * ```ts
 * import { localLevel } from "@seqbayes/models";
 * import { kalmanSmoother } from "@seqbayes/smoothers";
 *
 * kalmanSmoother(localLevel({ initialVariance: 1 }), [1, 2]).states.level.mean; // 0.8, 1.4
 * ```
 */
export function kalmanSmoother(
  model: ModelOffering<"linearGaussian">,
  data: Data,
  options: KalmanSmootherOptions = {},
): KalmanSmootherResult {
  const known = ["covariances", "lagOneCovariances", "memoryLimit", "onProgress", "signal"];
  checkOptionNames("kalmanSmoother", options, known);
  const series = readSeries(model, data);
  const { length } = series;
  const area = model.states.length ** 2;
  const wanted = [options.covariances, options.lagOneCovariances];
  const history = new KalmanHistory(
    "kalman",
    model,
    series,
    options,
    wanted.filter(Boolean).length * length * area,
  );
  const [covariances, lagOneCovariances] = wanted.map((wants, lag) => {
    const cells = new Float64Array(wants ? (length - lag) * area : 0).fill(NaN);
    return wants
      ? Array.from({ length: length - lag }, (_, t) => cells.subarray(t * area, (t + 1) * area))
      : undefined;
  });
  const recorder = new TrackRecorder(model.states, length);
  const result = {
    ...history.outcome,
    states: recorder.tracks,
    ...(covariances && { covariances }),
    ...(lagOneCovariances && { lagOneCovariances }),
  };
  if (result.impossibleAt !== undefined) return result;

  const pass = new BackwardPass(history, model.states.length);
  const { summary } = recorder;
  const stepAt = stepsOf(model, series);
  const report = trackProgress(options, "smoothing", length);
  for (let time = length - 1; time >= 0; time--) {
    pass.marginals(time, summary.mean, summary.variance, covariances?.[time]);
    for (let k = 0; k < model.states.length; k++) {
      const { period } = model.states[k];
      if (period !== undefined) summary.mean[k] = wrapAngle(summary.mean[k], period);
    }
    recorder.record(time);
    if (time > 0)
      pass.stepBack(time, history.structure.transition(stepAt(time)), lagOneCovariances?.[time - 1]);
    report(length - time);
  }
  return result;
}

/** The two backward recursions, kept in step. Outputs cover the first `count` components. */
class BackwardPass {
  readonly #history: KalmanHistory;
  readonly #count: number;
  readonly #means: BackwardMean;
  readonly #covariances: BackwardCovariance;
  readonly #steps: KalmanSteps;
  /** r and N go back through a transition as a mean and covariance go forward through its noiseless transpose. */
  readonly #adjoint: { mean: Float64Array; covariance: Float64Array };
  readonly #transposed: AffineGaussian;
  #hasTransposed = false;

  constructor(history: KalmanHistory, count: number) {
    const { size } = history.structure;
    this.#history = history;
    this.#count = count;
    this.#means = new BackwardMean(history, history.residuals);
    this.#covariances = new BackwardCovariance(history);
    this.#steps = new KalmanSteps(size);
    this.#adjoint = { mean: this.#means.score, covariance: this.#covariances.information };
    const zeros = new Float64Array(size * size);
    this.#transposed = { matrix: zeros.slice(), offset: new Float64Array(size), covariance: zeros };
  }

  marginals(
    time: number,
    mean: Float64Array,
    variance: Float64Array,
    covariance: Float64Array | undefined,
  ): void {
    const backward = this.#covariances;
    for (let k = 0; k < this.#count; k++) mean[k] = this.#means.mean(time, k);
    if (covariance === undefined && time >= this.#history.earlyRows.length) {
      for (let k = 0; k < this.#count; k++) variance[k] = backward.variance(time, k);
      return;
    }
    const { size } = this.#history.structure;
    const state = backward.filtered(time);
    const full = backward.covariance(state, state.covariance, state.columns);
    const flat = this.#flatDirections(time);
    symmetrize(full, size);
    markUnidentified(full, flat, flat);
    for (let k = 0; k < this.#count; k++) variance[k] = full[k * size + k];
    if (covariance !== undefined) this.#crop(covariance, full);
  }

  /** Goes from the end of row `time` to the end of the row before. */
  stepBack(time: number, transition: AffineGaussian, lagOne: Float64Array | undefined): void {
    const { structure, earlyRows } = this.#history;
    this.#means.absorb(time);
    this.#covariances.absorb(time);
    if (lagOne !== undefined) this.#crop(lagOne, this.#lagOne(time, transition));
    if (!this.#hasTransposed)
      transpose(this.#transposed.matrix, transition.matrix, structure.size, structure.size);
    this.#hasTransposed = structure.constantTransition;
    this.#steps.predict(this.#adjoint, this.#transposed);
    if (time <= earlyRows.length) this.#covariances.start.moveBack(transition.matrix);
  }

  #lagOne(time: number, transition: AffineGaussian): Float64Array {
    const { size } = this.#history.structure;
    const move = (column: Float64Array): Float64Array => {
      const moved = new Float64Array(size);
      multiplyVector(moved, transition.matrix, column, size, size);
      return moved;
    };
    const older = this.#covariances.filtered(time - 1);
    const newer = {
      mean: new Float64Array(size),
      covariance: older.covariance.slice(),
      columns: older.columns.map(move),
    };
    this.#steps.predict(newer, transition);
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
