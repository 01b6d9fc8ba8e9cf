import { type GaussianState, KalmanSteps } from "@seqbayes/filters";
import { addScaled, identity, multiplyByTranspose } from "@seqbayes/linalg";
import type { Data, ModelOffering, RunOptions, StateResult } from "@seqbayes/models";
import { checkOptionNames, need, numberBetween, readSeries, stepsOf, trackProgress } from "@seqbayes/models";
import { forwardLaws, ProductRecorder, type RootedLaw, unidentified } from "./forward-laws.js";
import { InverseTransition, wideStart, writeDensity } from "./inverse-model.js";
import { PotentialAlgebra } from "./potential.js";

/** The options of {@link inverseModelSmoother}. */
export interface InverseModelOptions extends RunOptions {
  /**
   * Starts the backward filter as the paper does: from the last filtered law, with this added to each variance.
   * That counts the last rows twice, so their sds come out too small. Default: a nearly flat start.
   */
  readonly widening?: number;
}

const METHOD = "two-filter-inverse";

/**
 * Smooths a linear Gaussian model by fusing the forward Kalman prediction with a second Kalman filter, which runs
 * backward on the inverse of the transition: Kitagawa, "Revisiting the Two-Filter Formula for Smoothing for
 * State-Space Models", 2023, equations 15 to 17. It needs an invertible transition and noise on every observation, and
 * its start leaves the variances about one part in a million too small.
 *
 * @example
 * ```ts
 * import { localLevel } from "@seqbayes/models";
 * import { inverseModelSmoother } from "@seqbayes/smoothers";
 *
 * inverseModelSmoother(localLevel(), [1, NaN, 3]).states.level.mean;
 * ```
 */
export function inverseModelSmoother(
  model: ModelOffering<"linearGaussian">,
  data: Data,
  options: InverseModelOptions = {},
): StateResult {
  checkOptionNames("inverseModelSmoother", options, ["widening", "onProgress", "signal"]);
  const { widening } = options;
  if (widening !== undefined) numberBetween("widening", widening, 0, Number.MAX_VALUE);
  const structure = need(model, "linearGaussian", METHOD);
  const { size } = structure;
  const series = readSeries(model, data);
  const { laws, last, outcome } = forwardLaws(model, series, "predicted", options);
  const algebra = new PotentialAlgebra(size, model.observations, METHOD);
  const recorder = new ProductRecorder(METHOD, model, algebra, series.length);
  const result = { ...outcome, method: METHOD, states: recorder.tracks };
  if (outcome.impossibleAt !== undefined) return result;

  const stepAt = stepsOf(model, series);
  const report = trackProgress(options, "smoothing", series.length);
  const steps = new KalmanSteps(size, model.observations);
  const inverse = new InverseTransition(size, METHOD);
  const [density, work] = [algebra.flat(), new Float64Array(size * size)];
  const backward = startBackward(last(), widening);
  for (let time = series.length - 1; time >= 0; time--) {
    const step = stepAt(time);
    const alreadySeen = widening !== undefined && time === series.length - 1;
    if (!alreadySeen) steps.update(backward, structure.observation(step), step.observation);
    writeDensity(density, backward, work, METHOD, time);
    recorder.record(time, laws[time], density);
    if (time > 0) steps.predict(backward, inverse.load(structure.transition(step), time));
    report(series.length - time);
  }
  return result;
}

function startBackward({ mean, root, flat }: RootedLaw, widening: number | undefined): GaussianState {
  if (flat.length > 0) throw unidentified(METHOD);
  const size = mean.length;
  const covariance = new Float64Array(size * size);
  multiplyByTranspose(covariance, root, root, size, root.length / size, size);
  if (widening === undefined) return wideStart({ mean, covariance });
  addScaled(covariance, identity(size, widening));
  return { mean, covariance };
}
