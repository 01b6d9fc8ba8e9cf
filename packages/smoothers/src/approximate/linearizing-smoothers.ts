import {
  ExtendedKalmanFilter,
  feedFilter,
  type LinearizingFilter,
  UnscentedKalmanFilter,
  type UnscentedOptions,
} from "@seqbayes/filters";
import type {
  AffineGaussian,
  Data,
  LinearGaussianStructure,
  ModelOffering,
  RunOptions,
  StateResult,
  Step,
} from "@seqbayes/models";
import { checkOptionNames, createModel, readSeries, TrackRecorder } from "@seqbayes/models";
import { kalmanSmoother } from "../gaussian/index.js";

/**
 * The extended Kalman filter, then the exact smoother of the tangents that it took. Memory grows as rows ×
 * states². Särkkä, "Bayesian filtering and smoothing", 2013, chapter 9.
 *
 * @example
 * ```ts
 * import { localLevel } from "@seqbayes/models";
 * import { extendedKalmanSmoother } from "@seqbayes/smoothers";
 *
 * extendedKalmanSmoother(localLevel({ initialVariance: 1 }), [1, 2]).states.level.mean; // 0.8, 1.4
 * ```
 */
export function extendedKalmanSmoother(
  model: ModelOffering<"moments">,
  data: Data,
  options: RunOptions = {},
): StateResult {
  checkOptionNames("ekf", options, ["onProgress", "signal"]);
  return smoothLinearized(new ExtendedKalmanFilter(model), data, options);
}

/**
 * As {@link extendedKalmanSmoother}, with the unscented filter and its sigma points. Särkkä, "Unscented
 * Rauch-Tung-Striebel smoother", 2008.
 */
export function unscentedKalmanSmoother(
  model: ModelOffering<"moments">,
  data: Data,
  options: UnscentedOptions & RunOptions = {},
): StateResult {
  const { onProgress, signal, ...rest } = options;
  return smoothLinearized(new UnscentedKalmanFilter(model, rest), data, { onProgress, signal });
}

function smoothLinearized(filter: LinearizingFilter, data: Data, options: RunOptions): StateResult {
  const { states, observations, inputs } = filter.model;
  const series = readSeries(filter.model, data);
  const [moves, sensors] = [filter.transition, filter.observation].map((law) =>
    lawHistory(law, series.length),
  );
  feedFilter(filter, series, options, (step) => {
    moves.record(step);
    sensors.record(step);
  });
  const outcome = filter.outcome();
  if (outcome.impossibleAt !== undefined)
    return { ...outcome, states: new TrackRecorder(states, series.length).tracks };

  const linearGaussian: LinearGaussianStructure = {
    size: states.length,
    constantTransition: false,
    constantObservation: false,
    initial: (step) => ({ mean: moves.at(step).offset, covariance: moves.at(step).covariance, diffuse: [] }),
    transition: moves.at,
    observation: sensors.at,
  };
  const standIn = createModel({ states, observations, inputs, build: () => ({ linearGaussian }) });
  const smoothed = kalmanSmoother(standIn, series, {
    signal: options.signal,
    onProgress: (progress) => progress.stage === "smoothing" && options.onProgress?.(progress),
  });
  return { ...outcome, states: smoothed.states };
}

/** Keeps what an affine law, which its owner overwrites, was at each row. */
function lawHistory(
  law: AffineGaussian,
  length: number,
): { record(step: Step): void; at(step: Step): AffineGaussian } {
  const parts = [law.matrix, law.offset, law.covariance];
  const stores = parts.map((part) => new Float64Array(length * part.length));
  return {
    record: ({ time }) => parts.forEach((part, k) => stores[k].set(part, time * part.length)),
    at({ time }) {
      const [matrix, offset, covariance] = parts.map((part, k) =>
        stores[k].subarray(time * part.length, (time + 1) * part.length),
      );
      return { matrix, offset, covariance };
    },
  };
}
