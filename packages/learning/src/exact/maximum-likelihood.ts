import type { Random } from "@seqbayes/distributions";
import type { Model, ModelOffering, Params, RandomOptions, Sequences } from "@seqbayes/models";
import {
  CapabilityError,
  checkOptionNames,
  once,
  positiveNumber,
  resolveRandom,
  wholeNumber,
  readSequences,
} from "@seqbayes/models";
import { fitResult } from "../core/fit-result.js";
import type { CommonFitOptions, FitResult } from "../core/index.js";
import { countObservedRows } from "../core/observed-rows.js";
import { type FitStages, numberedDraws, runStages } from "../core/stages.js";
import { climb, type Summit } from "./search/climb.js";
import { checkedLikelihood, type ExactMethod, likelihoodSurface } from "./exact-likelihood.js";
import { matchUnits, measureScales } from "./search/scales.js";
import { Surface } from "./search/surface.js";
import { describeUncertainty } from "./search/uncertainty.js";

/** The options of {@link maximumLikelihood}. `iterations` defaults to 1000 for each start. */
export interface MaximumLikelihoodOptions extends CommonFitOptions, RandomOptions {
  /** The gain in log-likelihood that is not worth having. Default: 1e-8. */
  readonly tolerance?: number;
  /** How many random starts to try after the model's own, keeping the best. Default: 0. */
  readonly restarts?: number;
}

/** The options that it reads, besides `onProgress` and `signal`. */
export const LIKELIHOOD_OPTIONS = ["iterations", "tolerance", "fixed", "restarts", "seed", "random"] as const;

/** Log-likelihoods further apart than this belong to different maxima. */
const DISTINCT = 0.01;

/**
 * Maximises the exact likelihood of a linear Gaussian or finite model, from its current parameters. The result's
 * `method` names the filter that gave the likelihood. A converged fit is at a local maximum, and has standard
 * errors from the observed information. Values at which the model fails are rejected steps.
 *
 * With n free parameters, an iteration costs about 2n passes over the data, and the final check n² more.
 *
 * @throws CapabilityError when the model has no exact likelihood.
 * @throws NumericalError when the data are impossible at the start.
 * @example
 * ```ts
 * import { maximumLikelihood } from "@seqbayes/learning";
 * import { localLevel } from "@seqbayes/models";
 *
 * const { params, standardErrors } = maximumLikelihood(localLevel(), [4, 6, 5, 9, 8, 12, 10, 11, 15, 13]);
 * ```
 */
export function maximumLikelihood<Fitted extends ModelOffering<"linearGaussian"> | ModelOffering<"finite">>(
  model: Fitted,
  data: Sequences,
  options: MaximumLikelihoodOptions = {},
): FitResult<Fitted> {
  checkOptionNames("maximumLikelihood", options, [...LIKELIHOOD_OPTIONS, "onProgress", "signal"]);
  if (model.linearGaussian !== undefined) return maximizeExactly("kalman", model, data, options);
  if (model.finite !== undefined) return maximizeExactly("forward-backward", model, data, options);
  const reason = model.lacks?.linearGaussian ?? "this model is neither";
  throw new CapabilityError(
    `maximumLikelihood needs a linear Gaussian model (linearGaussian) or finitely many states (finite), but ${reason}`,
  );
}

/** {@link maximumLikelihood} through a named filter. */
export function maximizeExactly<Fitted extends Model>(
  method: ExactMethod,
  model: Fitted,
  data: Sequences,
  options: MaximumLikelihoodOptions,
): FitResult<Fitted> {
  return runStages(likelihoodStages(method, model, data, options), options);
}

/** A {@link Summit} as plain data. */
interface End extends Omit<Summit, "surface">, Pick<Surface, "value" | "failure"> {
  readonly params: Params;
}

/** The stages of {@link maximizeExactly}. */
export function likelihoodStages<Fitted extends Model>(
  method: ExactMethod,
  model: Fitted,
  data: Sequences,
  options: MaximumLikelihoodOptions,
): FitStages<Fitted, End> {
  const iterations = wholeNumber("iterations", options.iterations ?? 1000);
  const tolerance = positiveNumber("tolerance", options.tolerance ?? 1e-8);
  const restarts = wholeNumber("restarts", options.restarts ?? 0, 0);
  const { random, seed } = resolveRandom(options);
  const sequences = readSequences(model, data);
  const start = likelihoodSurface(method, model, sequences, options);
  const rows = countObservedRows(model, sequences);
  const centre = once(() => matchUnits(start));
  const restart = numberedDraws(() => scatter(centre(), rows, random));

  const climbFrom = (index: number, report: (done: number) => void = () => undefined): End => {
    const { surface, ...summit } = climb(index === 0 ? start : restart(index - 1), {
      iterations,
      tolerance,
      report,
    });
    return { ...summit, params: surface.model.params, value: surface.value, failure: surface.failure };
  };
  const combine = (ends: readonly End[]): FitResult<Fitted> => {
    const best = ends.reduce((kept, end) => (merit(end) > merit(kept) + 100 * tolerance ? end : kept));
    const { stopReason, trace, survey } = best;
    const fitted = best.params === model.params ? model : model.withParams(best.params);
    const surface = new Surface(start.criterion, fitted, best.value);
    surface.failure = best.failure;
    const { logLikelihood, warnings } = checkedLikelihood(method, fitted, sequences);
    const uncertainty = survey && describeUncertainty(surface, survey);
    if (start.space.size === 0)
      warnings.push("The model has no free parameters, so the fit changed nothing.");
    return fitResult(sequences, {
      method,
      model: fitted,
      logLikelihood,
      stopReason,
      iterations: trace.length - 1,
      trace,
      freeParameters: start.space.size,
      ...uncertainty,
      ...(restarts > 0 && seed !== undefined && { seed }),
      warnings: [...warnings, ...(uncertainty?.warnings ?? []), ...rivalWarning(ends, best)],
    });
  };
  return { starts: restarts + 1, iterations, climb: climbFrom, combine };
}

/** A likelihood that grows without limit is no estimate, however high it has come. */
function merit({ value, survey }: End): number {
  return survey?.standings.includes("runaway") ? -Infinity : value;
}

/**
 * A random start near another: a logarithm moves by about 1, and anything else by about the standard error that
 * one row of data would leave it. The move is halved until the model works.
 */
function scatter(centre: Surface, rows: number, random: Random): Surface {
  const move = measureScales(centre).sizes.map(
    (size, i) => random.normal() * (centre.space.logarithmic[i] ? 1.5 : size * Math.sqrt(rows)),
  );
  for (let length = 1; length > 1e-3; length /= 2) {
    const point = centre.along(move, length);
    const value = centre.at(point);
    if (value > -Infinity) return centre.around(point, value);
  }
  return centre;
}

function rivalWarning(summits: readonly End[], best: End): string[] {
  const gaps = summits.map(({ value }) => best.value - value);
  if (!summits.some(({ stopReason }, k) => stopReason === "converged" && gaps[k] > DISTINCT)) return [];
  const reached = gaps.filter((gap) => Math.abs(gap) <= DISTINCT).length;
  return [`The likelihood has several maxima: ${reached} of ${summits.length} starts reached the best one.`];
}
