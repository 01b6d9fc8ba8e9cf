import { ExtendedKalmanFilter, feedFilter, type GaussianState, type LinearizingFilter, UnscentedKalmanFilter, type UnscentedOptions } from "@seqbayes/filters";
import type { AffineGaussian, Data, ModelOffering, RunOptions, StateResult } from "@seqbayes/models";
import { checkOptionNames, readSeries, trackProgress, TrackRecorder, wrapAngle } from "@seqbayes/models";
import { SmoothingStep } from "../gaussian/smoothing-step.js";

/**
 * The extended Kalman filter, then the backward pass of Rauch, Tung and Striebel through the same tangents. It
 * keeps 3n² + 2n numbers a row for n states. Särkkä, "Bayesian filtering and smoothing", 2013, chapter 9.
 *
 * @example
 * ```ts
 * import { localLevel } from "@seqbayes/models";
 * import { extendedKalmanSmoother } from "@seqbayes/smoothers";
 *
 * extendedKalmanSmoother(localLevel({ initialVariance: 1 }), [1, 2]).states.level.mean; // 0.8, 1.4
 * ```
 */
export function extendedKalmanSmoother(model: ModelOffering<"moments">, data: Data, options: RunOptions = {}): StateResult {
  checkOptionNames("ekf", options, ["onProgress", "signal"]);
  return smoothLinearized(new ExtendedKalmanFilter(model), data, options);
}

/**
 * As {@link extendedKalmanSmoother}, with the unscented filter and its sigma points. Särkkä, "Unscented
 * Rauch-Tung-Striebel smoother", 2008.
 */
export function unscentedKalmanSmoother(model: ModelOffering<"moments">, data: Data, options: UnscentedOptions & RunOptions = {}): StateResult {
  const { onProgress, signal, ...rest } = options;
  return smoothLinearized(new UnscentedKalmanFilter(model, rest), data, { onProgress, signal });
}

function smoothLinearized(filter: LinearizingFilter, data: Data, options: RunOptions): StateResult {
  const { states } = filter.model;
  const size = states.length;
  const series = readSeries(filter.model, data);
  const { state, transition } = filter;
  const parts = [state.mean, state.covariance, transition.matrix, transition.offset, transition.covariance];
  const histories = parts.map(({ length }) => new Float64Array(series.length * length));
  feedFilter(filter, series, options, ({ time }) => parts.forEach((part, k) => histories[k].set(part, time * part.length)));
  const recorder = new TrackRecorder(states, series.length);
  const result = { ...filter.outcome(), states: recorder.tracks };
  if (result.impossibleAt !== undefined) return result;

  // The filter never wraps its means, so their differences are already the turns that it made.
  const backward = new SmoothingStep(size);
  const report = trackProgress(options, "smoothing", series.length);
  let newer: { state: GaussianState; transition: AffineGaussian } | undefined;
  for (let time = series.length - 1; time >= 0; time--) {
    const [mean, covariance, matrix, offset, noise] = parts.map(({ length }, k) => histories[k].subarray(time * length, (time + 1) * length));
    const row = { state: { mean, covariance }, transition: { matrix, offset, covariance: noise } };
    if (newer) backward.apply(row.state, newer.transition, newer.state);
    states.forEach(({ period }, k) => {
      recorder.summary.mean[k] = period === undefined ? mean[k] : wrapAngle(mean[k], period);
      recorder.summary.variance[k] = covariance[k * (size + 1)];
    });
    recorder.record(time);
    newer = row;
    report(series.length - time);
  }
  return result;
}
