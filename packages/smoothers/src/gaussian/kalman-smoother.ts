import type { KalmanOptions, KalmanResult } from "@seqbayes/filters";
import type { Data, ModelOffering } from "@seqbayes/models";
import {
  checkOptionNames,
  readSeries,
  stepsOf,
  trackProgress,
  TrackRecorder,
  trueOrFalse,
  wrapAngle,
} from "@seqbayes/models";
import { BackwardPass } from "./backward-pass.js";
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
  const known = ["covariances", "lagOneCovariances", "memoryLimit", "steadyState", "onProgress", "signal"];
  checkOptionNames("kalmanSmoother", options, known);
  const series = readSeries(model, data);
  const { length } = series;
  const area = model.states.length ** 2;
  const wanted = (["covariances", "lagOneCovariances"] as const).map((name) =>
    trueOrFalse(name, options[name] ?? false),
  );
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

  const pass = new BackwardPass(history, model.states.length, stepsOf(model, series));
  const { summary } = recorder;
  const hasAngles = model.states.some(({ period }) => period !== undefined);
  const report = trackProgress(options, "smoothing", length);
  const lastInFull = wanted.some(Boolean) ? length : history.earlyRows.length;
  for (let time = length - 1; time >= 0; time--) {
    if (time > lastInFull) pass.takeRow(time, summary);
    else pass.takeRowInFull(time, summary, covariances?.[time], lagOneCovariances?.[time - 1]);
    for (let k = 0; hasAngles && k < model.states.length; k++) {
      const { period } = model.states[k];
      if (period !== undefined) summary.mean[k] = wrapAngle(summary.mean[k], period);
    }
    recorder.record(time);
    report(length - time);
  }
  return result;
}
