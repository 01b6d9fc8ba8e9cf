import type { Model, Step } from "@seqbayes/models";
import { DataError, need } from "@seqbayes/models";
import type { OnlineFilter } from "../core/index.js";
import type { ForwardFilter } from "../discrete/index.js";
import type { KalmanFilter } from "../gaussian/index.js";
import type { Horizon } from "./api.js";
import type { ForecastRecorder, Recorders } from "./forecast-recorder.js";

/** Takes the filter through the rows ahead, with nothing observed, and then back to where it was. */
function lookAhead(filter: OnlineFilter, horizon: Horizon, visit: (ahead: number, step: Step) => void): void {
  const rewind = filter.mark();
  try {
    for (let ahead = 0; ahead < horizon.steps; ahead++) {
      const step = horizon.stepAt(ahead);
      filter.advance(step);
      visit(ahead, step);
    }
  } finally {
    rewind();
  }
}

/**
 * Writes the Gaussian forecast of a linear model.
 * @returns false when the model's matrices depend on observations yet to come, so that it is not Gaussian.
 */
export function forecastLinear(out: Recorders, filter: KalmanFilter, horizon: Horizon): boolean {
  const structure = need(filter.model, "linearGaussian", "forecast");
  const readsLags = filter.model.observationBeforeStart !== undefined;
  let hasLaw = true;
  try {
    lookAhead(filter, horizon, (ahead, step) => {
      filter.summarize(out.states.summary);
      out.states.recordGaussian(ahead);
      const { summary } = out.observations;
      filter.summarizeLaw(summary, structure.observation(step));
      out.observations.recordGaussian(ahead);
      hasLaw &&= ![summary.mean, summary.variance, out.states.summary.mean].some((part) =>
        part.some(Number.isNaN),
      );
    });
  } catch (error) {
    if (readsLags && error instanceof DataError) return false;
    throw error;
  }
  return hasLaw;
}

/** Replaces whatever a finite model gives exactly in a simulated forecast. */
export function refineFinite(out: Recorders, filter: ForwardFilter, horizon: Horizon): void {
  const { model, probabilities } = filter;
  const finite = need(model, "finite", "forecast");
  const { size, values } = finite;
  const readsLags = model.observationBeforeStart !== undefined;
  const steps = readsLags && !finite.constantTransition ? 1 : horizon.steps;
  lookAhead(filter, { ...horizon, steps }, (ahead, step) => {
    filter.summarize(out.states.summary);
    out.states.record(ahead);
    model.states.forEach((_, k) => {
      out.states.recordQuantiles(ahead, k, values.subarray(k * size, (k + 1) * size), probabilities);
    });
    if (finite.readsPrevious || (readsLags && ahead > 0)) return;
    mixMoments(out.observations, model, probabilities, ahead, step);
    mixCategories(out.observations, model, probabilities, ahead, step);
  });
}

function mixMoments(
  out: ForecastRecorder,
  model: Model,
  weights: Float64Array,
  ahead: number,
  step: Step,
): void {
  const { moments, finite, observations } = model;
  if (moments === undefined || finite === undefined) return;
  const [width, size] = [observations.length, finite.size];
  const means = new Float64Array(width * size);
  const covariances = new Float64Array(width * width * size);
  moments.observation(means, covariances, finite.values, step);
  observations.forEach(({ name, period }, k) => {
    if (period !== undefined) return;
    const average = (term: (state: number) => number): number =>
      weights.reduce((sum, weight, state) => (weight > 0 ? sum + weight * term(state) : sum), 0);
    const mean = average((state) => means[k * size + state]);
    const variance = average(
      (state) => covariances[k * (width + 1) * size + state] + (means[k * size + state] - mean) ** 2,
    );
    if (Number.isNaN(mean + variance)) return;
    out.bands[name].mean[ahead] = mean;
    out.bands[name].sd[ahead] = Math.sqrt(variance);
  });
}

function mixCategories(
  out: ForecastRecorder,
  model: Model,
  weights: Float64Array,
  ahead: number,
  step: Step,
): void {
  const logDensities = new Float64Array(weights.length);
  model.observations.forEach((variable, k) => {
    const { mean, sd, probabilities } = out.bands[variable.name];
    if (probabilities === undefined) return;
    const shares = probabilities[ahead];
    const observation = step.observation.slice();
    for (let category = 0; category < shares.length; category++) {
      observation[k] = category;
      model.finite?.logEmission(logDensities, { ...step, observation });
      shares[category] = weights.reduce(
        (sum, weight, state) => sum + weight * Math.exp(logDensities[state]),
        0,
      );
    }
    const categories = shares.map((_, category) => category);
    mean[ahead] = shares.reduce((sum, share, category) => sum + share * category, 0);
    sd[ahead] = Math.sqrt(
      shares.reduce((sum, share, category) => sum + share * (category - mean[ahead]) ** 2, 0),
    );
    out.recordQuantiles(ahead, k, categories, shares);
  });
}
