import type { Random } from "@seqbayes/distributions";
import type {
  PairwiseChainModel,
  PairwiseChainOptions,
  RandomOptions,
  RunOptions,
  Sequences,
  Series,
} from "@seqbayes/models";
import {
  checkOptionNames,
  DataError,
  pairwiseChain,
  paramEntries,
  positiveNumber,
  resolveRandom,
  semiPairwiseChain,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";
import { forwardBackward } from "@seqbayes/smoothers";
import { fitResult } from "../core/fit-result.js";
import type { FitIterate, FitResult } from "../core/index.js";
import { fitHiddenMarkov } from "../discrete/index.js";
import { readUnmodelled } from "../discrete/read-unmodelled.js";
import { type LaggedRows, laggedRows, moveWeights } from "./lagged-rows.js";
import { improveTransitions, maximizeEmissions } from "./maximize.js";

/** The options of {@link fitPairwiseChain} and {@link fitSemiPairwiseChain}. */
export interface FitPairwiseChainOptions
  extends RandomOptions, RunOptions, Pick<PairwiseChainOptions, "state" | "observed"> {
  /** How many hidden states. Default: 2. */
  readonly states?: number;
  /** The most iterations of EM for each model on the way. Default: 500. */
  readonly iterations?: number;
  /** It has converged when an iteration gains less than this for each row. Default: 1e-8. */
  readonly tolerance?: number;
}

/**
 * Fits a `semiPairwiseChain` to one sequence of numbers or several, by EM from a Gaussian hidden Markov model
 * that starts from k-means clusters. The order of the fitted states is arbitrary.
 *
 * @example
 * ```ts
 * import { fitSemiPairwiseChain } from "@seqbayes/learning";
 *
 * const data = Array.from({ length: 200 }, (_, t) => Math.sin(t * t) + (t % 50 < 25 ? 0 : 3));
 * const { model, params } = fitSemiPairwiseChain(data, { states: 2, seed: 1 });
 * ```
 */
export function fitSemiPairwiseChain(
  data: Sequences,
  options: FitPairwiseChainOptions = {},
): FitResult<PairwiseChainModel> {
  const problem = readProblem("fitSemiPairwiseChain", data, options);
  return climb("spmc", hiddenMarkovStart(problem), problem);
}

/**
 * Fits a `pairwiseChain` by EM, from the end of {@link fitSemiPairwiseChain}. Its likelihood is at least as high,
 * but its labels need not be better: the state before may come to explain an observation.
 */
export function fitPairwiseChain(
  data: Sequences,
  options: FitPairwiseChainOptions = {},
): FitResult<PairwiseChainModel> {
  const problem = readProblem("fitPairwiseChain", data, options);
  const { params } = climb("spmc", hiddenMarkovStart(problem), problem);
  const byMove = (name: string): number[][] =>
    Array.from({ length: problem.states }, () => paramEntries(params[name]));
  const start = pairwiseChain({
    ...problem.constants,
    initial: paramEntries(params.initial),
    transition: params.transition as number[][],
    transitionSlope: params.transitionSlope as number[][],
    intercept: byMove("intercept"),
    coefficient: byMove("coefficient"),
    sd: byMove("sd"),
  });
  return climb("pmc", start, problem);
}

interface Problem {
  readonly sequences: readonly Series[];
  readonly rows: LaggedRows;
  readonly constants: Pick<PairwiseChainOptions, "centre" | "state" | "observed">;
  readonly states: number;
  readonly iterations: number;
  readonly tolerance: number;
  readonly random: Random;
  readonly seed: number | undefined;
  readonly run: RunOptions;
}

function readProblem(caller: string, data: Sequences, options: FitPairwiseChainOptions): Problem {
  checkOptionNames(caller, options, [
    ...["states", "iterations", "tolerance", "state", "observed"],
    ...["seed", "random", "onProgress", "signal"],
  ]);
  const { state, observed = "y" } = options;
  const { sequences, length, centre, spread } = readUnmodelled(data, observed);
  if (length !== undefined)
    throw new DataError(`${caller} is for numbers, but the data are vectors of ${length}`);
  const rows = laggedRows(sequences, centre[0], spread[0]);
  if (rows.lags.every((lag, row) => Number.isNaN(lag + rows.values[row]))) {
    throw new DataError("no row is observed together with the one before, so there is nothing to fit");
  }
  return {
    sequences,
    rows,
    constants: { centre: centre[0], state, observed },
    states: wholeNumber("states", options.states ?? 2, 2),
    iterations: wholeNumber("iterations", options.iterations ?? 500, 0),
    tolerance: positiveNumber("tolerance", options.tolerance ?? 1e-8),
    ...resolveRandom(options),
    run: options,
  };
}

function hiddenMarkovStart({ sequences, states, constants, random, run }: Problem): PairwiseChainModel {
  const effort = { iterations: 50, restarts: 0, random, signal: run.signal };
  const { params } = fitHiddenMarkov({ sequences }, { states, observed: constants.observed, ...effort });
  return semiPairwiseChain({
    ...constants,
    // EM can never reopen a move that has closed.
    transition: (params.transition as number[][]).map((row) =>
      row.map((share) => 0.999 * share + 0.001 / states),
    ),
    intercept: paramEntries(params.mean),
    sd: paramEntries(params.sd),
  });
}

function climb(method: string, start: PairwiseChainModel, problem: Problem): FitResult<PairwiseChainModel> {
  const { sequences, rows, states, iterations, tolerance, seed } = problem;
  const report = trackProgress(problem.run, `fitting ${method}`, iterations);
  const trace: FitIterate[] = [];
  let warnings: string[] = [];
  for (let iteration = 0, model = start, before = -Infinity; ; iteration++) {
    const posteriors = sequences.map((series) => forwardBackward(model, series, { pairs: "each" }));
    const logLikelihood = posteriors.reduce((sum, posterior) => sum + posterior.logLikelihood, 0);
    trace.push({ iteration, params: model.params, logLikelihood });
    const converged = Math.abs(logLikelihood - before) < tolerance * rows.lags.length;
    report(converged ? iterations : iteration);
    if (converged || iteration === iterations) {
      return fitResult(sequences, {
        method,
        model,
        logLikelihood,
        stopReason: converged ? "converged" : "iteration-limit",
        iterations: iteration,
        trace,
        freeParameters: (states - 1) * (2 * states + 1) + 3 * paramEntries(model.params.sd).length,
        warnings,
        ...(seed !== undefined && { seed }),
      });
    }
    before = logLikelihood;
    warnings = [];
    const weights = moveWeights(posteriors, states);
    model = model.withParams({
      initial: paramEntries(model.params.initial).map(
        (_, state) =>
          posteriors.reduce((sum, { marginals }) => sum + marginals[state], 0) / posteriors.length,
      ),
      ...improveTransitions(model, rows, weights),
      ...maximizeEmissions(model, rows, weights, warnings),
    });
  }
}
