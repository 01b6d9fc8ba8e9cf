import type { Random } from "@seqbayes/distributions";
import { multiply } from "@seqbayes/linalg";
import type { Cloud, Data, Model, ModelOffering, RandomOptions, Step } from "@seqbayes/models";
import {
  checkOptionNames,
  DataError,
  linearGaussianSamplers,
  need,
  readSeries,
  resolveRandom,
  stepsOf,
  summarizeCloud,
  trackProgress,
  TrackRecorder,
  trueOrFalse,
  wholeNumber,
} from "@seqbayes/models";
import type { SmoothResult } from "../core/index.js";
import { BackwardMean } from "./backward-mean.js";
import { BackwardTransitions } from "./backward-transitions.js";
import { KalmanHistory, type KalmanHistoryOptions } from "./kalman-history.js";

/** The options of {@link simulationSmoother}. */
export interface SimulationSmootherOptions extends KalmanHistoryOptions, RandomOptions {
  /** How many paths to draw. Default: 100. */
  readonly paths?: number;
  /** Whether to return the paths themselves. Default: true. */
  readonly keepPaths?: boolean;
}

export const SIMULATION_OPTIONS = [
  "paths",
  "keepPaths",
  "memoryLimit",
  "steadyState",
  "seed",
  "random",
] as const;

/**
 * Independent draws of the whole path of a linear Gaussian model, exactly from its law given all the data
 * (Durbin and Koopman, "A simple and efficient simulation smoother for state space time series analysis",
 * 2002). Each is the smoothed mean plus the error that the smoother makes on simulated data. The start may be
 * diffuse and the noise singular. One filter serves all paths, and `states` summarises them.
 *
 * @throws DataError when the data leave part of a diffuse start unidentified, so that there is no law to draw.
 * @example
 * ```ts
 * import { localLevel } from "@seqbayes/models";
 * import { simulationSmoother } from "@seqbayes/smoothers";
 *
 * const { paths } = simulationSmoother(localLevel(), [1, NaN, 3], { paths: 20, seed: 1 });
 * paths?.[1]; // 20 draws of the level in the gap
 * ```
 */
export function simulationSmoother(
  model: ModelOffering<"linearGaussian">,
  data: Data,
  options: SimulationSmootherOptions = {},
): SmoothResult {
  checkOptionNames("simulationSmoother", options, [...SIMULATION_OPTIONS, "onProgress", "signal"]);
  const method = "simulation-smoother";
  const structure = need(model, "linearGaussian", method);
  const count = wholeNumber("paths", options.paths ?? 100);
  const keepPaths = trueOrFalse("keepPaths", options.keepPaths ?? true);
  const { random, seed } = resolveRandom(options);
  const series = readSeries(model, data);
  const { length } = series;
  const { size } = structure;
  const history = new KalmanHistory(
    method,
    model,
    series,
    options,
    count * (length * size + series.observations.length),
  );
  const recorder = new TrackRecorder(model.states, length);
  const result = { ...history.outcome, ...(seed !== undefined && { seed }), states: recorder.tracks };
  if (result.impossibleAt !== undefined) return result;
  if (history.lastVariances.includes(Infinity)) {
    throw new DataError(
      `${method}: the data leave part of the diffuse start unidentified, so there is no law to draw paths from; give the start a finite variance`,
    );
  }

  const stepAt = stepsOf(model, series);
  const report = trackProgress(options, "drawing paths", 2 * length);
  const residuals = Array.from({ length: count }, () => history.residuals.slice());
  const errors = drawFilterErrors(residuals, history, model, stepAt, random, report);
  const passes = residuals.map((own) => new BackwardMean(history, own));
  const paths = errors.map((cloud) => cloud.subarray(0, model.states.length * count));
  const weights = new Float64Array(count).fill(1 / count);
  const transitions = new BackwardTransitions(structure, stepAt);
  const mean = new Float64Array(model.states.length);
  for (let time = length - 1; time >= 0; time--) {
    if (time > 0) transitions.read(time);
    passes.forEach((pass, i) => {
      pass.read(mean, time);
      for (let k = 0; k < mean.length; k++) paths[time][k * count + i] += mean[k];
      if (time > 0) pass.stepBack(time, transitions.transposed);
    });
    summarizeCloud(recorder.summary, model.states, paths[time], weights);
    recorder.record(time);
    report(2 * length - time);
  }
  return keepPaths ? { ...result, paths } : result;
}

/**
 * Draws, for each path, the errors that the filter would make on data from the model, as one cloud per row,
 * and takes the residuals of those data off the path's `residuals`. The errors stay small where the simulated
 * states themselves would explode.
 */
function drawFilterErrors(
  residuals: readonly Float64Array[],
  { structure, firstScalar, loadings, gains, noises, startUpdates }: KalmanHistory,
  model: Model,
  stepAt: (time: number) => Step,
  random: Random,
  report: (done: number) => void,
): Cloud[] {
  const { size } = structure;
  const count = residuals.length;
  const { sampler } = linearGaussianSamplers(structure, model.observations);
  const simulated = new Float64Array(count);
  const clouds: Cloud[] = [];
  for (let time = 0; time < firstScalar.length - 1; time++) {
    const step = stepAt(time);
    const cloud = new Float64Array(size * count);
    if (time === 0) sampler.initial(cloud, step, random);
    else sampler.transition(cloud, clouds[time - 1], step, random);
    const known = time === 0 ? structure.initial(step).mean : structure.transition(step).offset;
    for (let k = 0; k < size; k++) for (let i = 0; i < count; i++) cloud[k * count + i] -= known[k];
    for (let scalar = firstScalar[time]; scalar < firstScalar[time + 1]; scalar++) {
      multiply(simulated, loadings.subarray(scalar * size), cloud, 1, size, count);
      const sd = Math.sqrt(noises[scalar]);
      for (let i = 0; i < count; i++) residuals[i][scalar] -= simulated[i] += sd * random.normal();
      const start = startUpdates[scalar];
      for (let k = 0; k < size; k++) {
        const gain = gains[scalar * size + k] + (start ? start.weight * start.direction[k] : 0);
        for (let i = 0; i < count; i++) cloud[k * count + i] -= gain * simulated[i];
      }
    }
    clouds.push(cloud);
    report(time + 1);
  }
  return clouds;
}
