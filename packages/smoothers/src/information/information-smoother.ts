import type { Data, ModelOffering, RunOptions, StateResult } from "@seqbayes/models";
import { checkOptionNames, need, readSeries, stepsOf, trackProgress } from "@seqbayes/models";
import { forwardLaws, ProductRecorder } from "./forward-laws.js";
import { PotentialAlgebra } from "./potential.js";

const METHOD = "two-filter-information";

/**
 * The exact smoother of a linear Gaussian model, as the product of a forward Kalman filter and a backward
 * information filter from a flat end: Kitagawa, "Revisiting the Two-Filter Formula for Smoothing for State-Space
 * Models", 2023, equation 18. The transition and its noise may be singular and the start diffuse, but every observation
 * needs noise. A row costs the cube of the number of states.
 *
 * @example
 * ```ts
 * import { localLevel } from "@seqbayes/models";
 * import { informationSmoother } from "@seqbayes/smoothers";
 *
 * informationSmoother(localLevel(), [1, NaN, 3]).states.level.mean;
 * ```
 */
export function informationSmoother(
  model: ModelOffering<"linearGaussian">,
  data: Data,
  options: RunOptions = {},
): StateResult {
  checkOptionNames("informationSmoother", options, ["onProgress", "signal"]);
  const structure = need(model, "linearGaussian", METHOD);
  const series = readSeries(model, data);
  const { laws, outcome } = forwardLaws(model, series, "filtered", options);
  const algebra = new PotentialAlgebra(structure.size, model.observations, METHOD);
  const recorder = new ProductRecorder(METHOD, model, algebra, series.length);
  const result = { ...outcome, method: METHOD, states: recorder.tracks };
  if (outcome.impossibleAt !== undefined) return result;

  const stepAt = stepsOf(model, series);
  const report = trackProgress(options, "smoothing", series.length);
  const later = algebra.flat(laws[series.length - 1].mean);
  for (let time = series.length - 1; time >= 0; time--) {
    recorder.record(time, laws[time], later);
    if (time > 0) {
      const step = stepAt(time);
      algebra.absorb(later, structure.observation(step), step);
      algebra.back(later, structure.transition(step), laws[time - 1].mean);
    }
    report(series.length - time);
  }
  return result;
}
