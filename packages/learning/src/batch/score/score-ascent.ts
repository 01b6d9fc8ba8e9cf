import { type ConditionalFilter, rollOut } from "@seqbayes/mcmc";
import { need, type Sequences, wholeNumber } from "@seqbayes/models";
import type { BackwardModel, LinkOptions } from "@seqbayes/smoothers";
import type { FitResult } from "../../core/index.js";
import {
  type AscentOptions,
  ascentSettings,
  completeScore,
  StochasticAscent,
} from "../../stochastic/index.js";
import { startChains } from "../chains.js";
import { iterate, SCHEDULED_FIT_OPTIONS, type ScheduledFitOptions } from "../iterate.js";
import { Problem } from "../problem.js";
import { cloudsOf, type Expectation, overPaths, overSequences } from "../weighted-paths.js";

/** How many sweeps of a chain on paths go into one gradient. The chain goes on from one gradient to the next. */
export interface RollOutOptions {
  /** The sweeps that count. Default: 1. */
  readonly sweeps?: number;
  /** The sweeps before those, which do not. Default: 0. */
  readonly warmup?: number;
}

/**
 * The options of {@link gibbsScoreAscent}. `iterations` defaults to 300, `particles` to 32, `learningRate` to 0.1,
 * `stepDelay` to a third of the iterations, and `stepDecay` to 0.5.
 */
export interface ScoreAscentOptions extends ScheduledFitOptions, AscentOptions, RollOutOptions {}

/** The options of {@link parisScoreAscent}, with the same defaults. */
export interface ParisScoreAscentOptions extends ScoreAscentOptions, Pick<LinkOptions, "backwardDraws"> {}

export const CLIMB_OPTIONS = ["learningRate", "stepDecay", "stepDelay", "sweeps", "warmup"] as const;
export const SCORE_ASCENT_OPTIONS = [...SCHEDULED_FIT_OPTIONS, ...CLIMB_OPTIONS] as const;
export const PARIS_ASCENT_OPTIONS = [...SCORE_ASCENT_OPTIONS, "backwardDraws"] as const;

/** Gradients shrink by orders of magnitude on the way from a poor start, so Adam must soon forget their size. */
export const SQUARE_MEMORY = 0.95;

/** The options of an ascent along the sweeps of a chain, with their defaults, checked. */
export function climbSettings(
  options: AscentOptions & RollOutOptions & { readonly iterations?: number },
): Required<AscentOptions & RollOutOptions> & { iterations: number } {
  const iterations = wholeNumber("iterations", options.iterations ?? 300);
  return {
    iterations,
    sweeps: wholeNumber("sweeps", options.sweeps ?? 1),
    warmup: wholeNumber("warmup", options.warmup ?? 0, 0),
    ...ascentSettings(options, { learningRate: 0.1, stepDecay: 0.5, stepDelay: Math.floor(iterations / 3) }),
  };
}

/**
 * Climbs the likelihood by Adam, along scores from PaRIS particle Gibbs, which uses every particle of a sweep.
 * The estimate is the mean of the last quarter of the iterates. Cardoso, Janati El Idrissi, Le Corff, Moulines and
 * Olsson, "State and parameter learning with PaRIS particle Gibbs", 2023.
 */
export function parisScoreAscent<Fitted extends BackwardModel>(
  model: Fitted,
  data: Sequences,
  options: ParisScoreAscentOptions = {},
): FitResult<Fitted> {
  return ascend(new Problem("ppg-score-ascent", model, data, options, PARIS_ASCENT_OPTIONS), "ppg", options);
}

/**
 * As {@link parisScoreAscent}, along the scores of the single paths that particle Gibbs with ancestor sampling
 * draws. A sweep is cheaper, and its score noisier.
 */
export function gibbsScoreAscent<Fitted extends BackwardModel>(
  model: Fitted,
  data: Sequences,
  options: ScoreAscentOptions = {},
): FitResult<Fitted> {
  return ascend(
    new Problem("pgas-score-ascent", model, data, options, SCORE_ASCENT_OPTIONS),
    "cpf-as",
    options,
  );
}

function ascend<Fitted extends BackwardModel>(
  problem: Problem<Fitted>,
  kernel: "ppg" | "cpf-as",
  options: ParisScoreAscentOptions,
): FitResult<Fitted> {
  const { start, random, method } = problem;
  need(start, "stateDensity", method);
  const { particles = 32, backwardDraws, fixed } = options;
  const settings = climbSettings(options);
  const { iterations, sweeps, warmup } = settings;
  const ascent = new StochasticAscent(start, settings, fixed, SQUARE_MEMORY);
  const chains = startChains(problem, { kernel, particles, backwardDraws });
  const sweep = (chain: ConditionalFilter): Expectation => {
    if (kernel === "ppg") return (score) => rollOut(chain, score, random, { iterations: sweeps, warmup });
    const paths = Array.from({ length: warmup + sweeps }, () => {
      chain.sweep(random);
      return chain.path.slice();
    });
    return overPaths(start, chain.series, cloudsOf(start, paths.slice(warmup)));
  };
  const next = (current: Fitted): Fitted => {
    for (const chain of chains) chain.useModel(current);
    return ascent.step(overSequences(chains.map(sweep))(completeScore(current, method)));
  };
  return iterate(problem, { iterations, particles, averaged: true, next }, options);
}
