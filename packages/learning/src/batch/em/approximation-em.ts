import type { Random } from "@seqbayes/distributions";
import type { ConditionalFilter } from "@seqbayes/mcmc";
import { need, type Sequences, wholeNumber } from "@seqbayes/models";
import type { BackwardModel } from "@seqbayes/smoothers";
import type { FitResult } from "../../core/index.js";
import { type StepOptions, stepSettings, stepSize } from "../../stochastic/index.js";
import { startChains } from "../chains.js";
import { iterate, SCHEDULED_FIT_OPTIONS, type ScheduledFitOptions } from "../iterate.js";
import { Problem } from "../problem.js";
import { cloudsOf, type Expectation, overPaths, overSequences } from "../weighted-paths.js";
import { maximize } from "./maximization.js";

/**
 * The options of {@link stochasticApproximationEm}. `iterations` defaults to 500, `particles` to 20, `stepDelay`
 * to half of the iterations, and `stepDecay` to 0.7.
 */
export interface ApproximationEmOptions extends ScheduledFitOptions, StepOptions {}

export const APPROXIMATION_EM_OPTIONS = [...SCHEDULED_FIT_OPTIONS, "stepDecay", "stepDelay"] as const;

/** The most past paths that a numerical M-step keeps for each sequence. */
const KEPT_PATHS = 100;

/** Takes the newest sweeps into a running average with the weight `gain`, and gives that average. */
type Memory = (gain: number) => Expectation;

/**
 * EM on a running average of the sweeps of a conditional particle filter with ancestor sampling. A fixed, small
 * number of particles leaves no bias. The estimate is the mean of the last quarter of the iterates. Lindsten, "An
 * efficient stochastic approximation EM algorithm using conditional particle filters", 2013.
 */
export function stochasticApproximationEm<Fitted extends BackwardModel>(
  model: Fitted,
  data: Sequences,
  options: ApproximationEmOptions = {},
): FitResult<Fitted> {
  const problem = new Problem("cpf-saem", model, data, options, APPROXIMATION_EM_OPTIONS);
  need(model, "stateDensity", problem.method);
  const { particles = 20 } = options;
  const iterations = wholeNumber("iterations", options.iterations ?? 500);
  const steps = stepSettings(options, { stepDecay: 0.7, stepDelay: Math.floor(iterations / 2) });
  const chains = startChains(problem, { kernel: "cpf-as", particles });
  const memories = chains.map((chain) =>
    model.statistics ? rememberSums(chain) : rememberPaths(problem, chain),
  );
  const next = (current: Fitted, iteration: number): Fitted => {
    for (const chain of chains) {
      chain.useModel(current);
      chain.sweep(problem.random);
    }
    return maximize(
      problem,
      current,
      overSequences(memories.map((memory) => memory(stepSize(steps, iteration)))),
    );
  };
  return iterate(problem, { iterations, particles, averaged: true, next }, options);
}

/** Averages the statistics over all the weighted paths of each sweep: the paper's equation (9). */
function rememberSums(chain: ConditionalFilter): Memory {
  let average: Float64Array | undefined;
  return (gain) => {
    const before = average;
    return (statistics) =>
      (average = chain.expectation(statistics).map((sum, k) => gain * sum + (1 - gain) * (before?.[k] ?? 0)));
  };
}

/** Keeps the chain's past paths with their weights: the paper's equation (4). */
function rememberPaths({ start, random }: Problem, chain: ConditionalFilter): Memory {
  let kept: WeightedPath[] = [];
  return (gain) => {
    kept = gain === 1 ? [] : kept.map(({ path, weight }) => ({ path, weight: weight * (1 - gain) }));
    kept.push({ path: chain.path.slice(), weight: gain });
    if (kept.length > KEPT_PATHS) kept = mergeLightest(kept, random);
    const clouds = cloudsOf(
      start,
      kept.map(({ path }) => path),
    );
    return overPaths(
      start,
      chain.series,
      clouds,
      Float64Array.from(kept, ({ weight }) => weight),
    );
  };
}

interface WeightedPath {
  readonly path: Float64Array;
  readonly weight: number;
}

/** One of the two lightest paths, drawn by weight, takes the weight of both, which leaves every mean unbiased. */
function mergeLightest(paths: readonly WeightedPath[], random: Random): WeightedPath[] {
  const [first, second, ...rest] = paths.toSorted((a, b) => a.weight - b.weight);
  const weight = first.weight + second.weight;
  return [{ path: (random.uniform() * weight < first.weight ? first : second).path, weight }, ...rest];
}
