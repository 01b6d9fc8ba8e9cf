import type { Random } from "@seqbayes/distributions";
import { likelihood } from "@seqbayes/filters";
import type { Model, ModelOffering, Outcome, RandomOptions, Sequences, StopReason } from "@seqbayes/models";
import {
  checkOptionNames,
  isModelFailure,
  need,
  NumericalError,
  positiveNumber,
  readSequences,
  resolveRandom,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";
import { visitSwitchingRows } from "@seqbayes/smoothers";
import { fitResult } from "../core/fit-result.js";
import type { CommonFitOptions, FitIterate, FitResult } from "../core/index.js";
import { extrapolate } from "../exact/em/extrapolate.js";
import { Surface } from "../exact/search/surface.js";
import { singularWarnings } from "../exact/search/uncertainty.js";
import { maximizationStep, stepAlongAxes } from "./maximize.js";
import { RegimeTallies } from "./regime-tallies.js";
import { groupRows } from "./row-groups.js";

/** The options of {@link switchingEm}. `iterations` defaults to 200. */
export interface SwitchingEmOptions extends CommonFitOptions, RandomOptions {
  /** Of the smoother's forward filter. The filter that gives the likelihood has four times as many. Default: 30. */
  readonly particles?: number;
  /** Of the smoother's backward filter. Default: three times the square root of `particles`, rounded up. */
  readonly paths?: number;
  /** The points in each generation of CMA-ES, at least 4. Default: 4 + 3 ln n, for n free parameters. */
  readonly population?: number;
  /** The gain in log-likelihood, over six iterations, that is not worth having. Default: 0.001. */
  readonly tolerance?: number;
}

/** The options that it reads, besides `onProgress` and `signal`. */
export const SWITCHING_EM_OPTIONS = [
  "iterations",
  "tolerance",
  "fixed",
  "particles",
  "paths",
  "population",
  "seed",
  "random",
] as const;

const METHOD = "rb-em-cmaes";
/** The iterations over which a gain is measured. */
const WINDOW = 6;
/** The runs of the filter from which its error is measured. */
const REPLICATES = 6;

/**
 * Fits a switching linear model by EM, from its current parameters. The E-step is the rejuvenated two-filter
 * smoother, and the M-step is {@link evolutionStrategy} on its statistics, pooled over the rows that share a law.
 * After every second iteration it leaps ahead where that raises the likelihood. It has converged when the
 * likelihood has stopped rising, and no move of one parameter gains more than the filter's own error. It finds a
 * local maximum, and gives no standard errors.
 *
 * Nguyen, Le Corff and Moulines, "Particle rejuvenation of Rao-Blackwellized sequential Monte Carlo smoothers for
 * conditionally linear and Gaussian models", 2017.
 *
 * @throws NumericalError when the data are impossible at the start, or the smoother cannot run on the model.
 * @example
 * ```ts
 * import { switchingEm } from "@seqbayes/learning";
 * import { switchingLinear } from "@seqbayes/models";
 *
 * const regimes = [0.01, 25].map((transitionCovariance) => ({ transitionCovariance, initialCovariance: 10 }));
 * const model = switchingLinear({ regimes, transition: [[0.95, 0.05], [0.5, 0.5]] });
 * switchingEm(model, [0.1, -0.3, 0.4, 8.2, 8.4, 7.7], { fixed: ["initial"], iterations: 3, seed: 1 }).params;
 * ```
 */
export function switchingEm<Fitted extends ModelOffering<"switchingLinear">>(
  model: Fitted,
  data: Sequences,
  options: SwitchingEmOptions = {},
): FitResult<Fitted> {
  checkOptionNames(METHOD, options, [...SWITCHING_EM_OPTIONS, "onProgress", "signal"]);
  need(model, "switchingLinear", METHOD);
  const iterations = wholeNumber("iterations", options.iterations ?? 200);
  const tolerance = positiveNumber("tolerance", options.tolerance ?? 1e-3);
  const particles = wholeNumber("particles", options.particles ?? 30);
  const { fixed, paths, population, signal } = options;
  if (population !== undefined) wholeNumber("population", population, 4, 1e6);
  const { random, seed } = resolveRandom(options);
  const sequences = readSequences(model, data);
  const progress = trackProgress(options, "fitting", iterations);

  const runFilters = (candidate: Model, stream: Random): Outcome[] =>
    sequences.map((series, index) =>
      likelihood(candidate, series, {
        method: "rb-optimal-selection",
        particles: 4 * particles,
        random: stream.fork(index),
        signal,
      }),
    );
  const replicate = (candidate: Model): { mean: number; sd: number } =>
    meanAndSd(Array.from({ length: REPLICATES }, () => total(runFilters(candidate, random.split()))));
  // Comparisons between parameter values share their random numbers.
  const common = random.split();
  const criterion = { of: (candidate: Model): number => total(runFilters(candidate, common)), fixed };
  let here = new Surface(criterion, model, checkedStart(runFilters(model, common)));
  const groups = groupRows(here, sequences);

  /** Undefined where rounding has overwhelmed the step, as it does when a noise vanishes. */
  const advance = (from: Surface): Surface | undefined => {
    const tallies = new RegimeTallies(from.model);
    try {
      sequences.forEach((series, index) =>
        visitSwitchingRows(
          "rb-two-filter-rejuv",
          from.model as Fitted,
          series,
          { particles, paths, random, signal },
          (row) => tallies.add(row, groups[index][row.step.time]),
        ),
      );
      const next = maximizationStep(from, tallies.expected, population, random);
      const value = criterion.of(next);
      return value > -Infinity ? new Surface(criterion, next, value) : undefined;
    } catch (error) {
      if (from.model === model || !isModelFailure(error)) throw error;
      warnings.push(`EM could not go on: ${error.message}.`);
      return undefined;
    }
  };

  const warnings: string[] = [];
  const trace: FitIterate[] = [{ iteration: 0, params: model.params, logLikelihood: here.value }];
  let stopReason: StopReason = here.space.size === 0 ? "converged" : "iteration-limit";
  let older: Model = model;
  for (let iteration = 1; iteration <= iterations && stopReason === "iteration-limit"; iteration++) {
    let next = advance(here);
    if (next === undefined) {
      stopReason = "no-progress";
      break;
    }
    if (iteration % 2 === 0) next = extrapolate(older, here.model, next);
    if (next.value - (trace.at(-WINDOW)?.logLikelihood ?? -Infinity) <= tolerance) {
      // EM also crawls far from a maximum, so small gains alone prove nothing.
      const moved = stepAlongAxes(next, 10 * tolerance + 5 * replicate(next.model).sd);
      if (moved === next) stopReason = "converged";
      next = moved;
    }
    [older, here] = [here.model, next];
    trace.push({ iteration, params: here.model.params, logLikelihood: here.value });
    progress(iteration);
  }
  if (trace.length <= iterations) progress(iterations);
  if (here.space.size === 0) warnings.push("The model has no free parameters, so the fit changed nothing.");

  // Fresh runs, since the search has favoured the luck of the common ones.
  const { mean, sd } = replicate(here.model);
  return fitResult(sequences, {
    method: METHOD,
    model: here.model as Fitted,
    logLikelihood: mean,
    logLikelihoodStandardError: sd / Math.sqrt(REPLICATES),
    stopReason,
    iterations: trace.length - 1,
    trace,
    freeParameters: here.space.size,
    ...(seed !== undefined && { seed }),
    warnings: [...warnings, ...singularWarnings(here)],
  });
}

function total(outcomes: readonly Outcome[]): number {
  return outcomes.reduce((sum, { logLikelihood }) => sum + logLikelihood, 0);
}

function meanAndSd(values: readonly number[]): { mean: number; sd: number } {
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  const sd = Math.hypot(...values.map((value) => value - mean)) / Math.sqrt(values.length - 1);
  return { mean, sd: mean === -Infinity ? Infinity : sd };
}

function checkedStart(outcomes: readonly Outcome[]): number {
  outcomes.forEach(({ impossibleAt }, index) => {
    if (impossibleAt === undefined) return;
    const place = `row ${impossibleAt}${outcomes.length > 1 ? ` of sequence ${index}` : ""}`;
    throw new NumericalError(
      `the fit cannot start: all weights were zero at ${place}, which no regime can explain`,
    );
  });
  return total(outcomes);
}
