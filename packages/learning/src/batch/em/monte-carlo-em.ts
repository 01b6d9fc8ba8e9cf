import { type BootstrapModel, particleCount } from "@seqbayes/filters";
import type { Model, Sequences } from "@seqbayes/models";
import { need, oneOf, OptionError, wholeNumber } from "@seqbayes/models";
import type { AdditiveMethod, BackwardModel, LinkOptions } from "@seqbayes/smoothers";
import { backwardSimulation, LINK_OPTIONS, smoothAdditive } from "@seqbayes/smoothers";
import type { FitResult } from "../../core/index.js";
import { iterate, SCHEDULED_FIT_OPTIONS, type ScheduledFitOptions } from "../iterate.js";
import { Problem } from "../problem.js";
import { type Expectation, overPaths, overSequences } from "../weighted-paths.js";
import { maximize } from "./maximization.js";

/** The options of {@link particleSmootherEm}. `iterations` defaults to 100, and `particles` to 500. */
export interface SmootherEmOptions extends ScheduledFitOptions, Pick<LinkOptions, "kernel"> {
  /** How many paths backward simulation draws. Default: a fifth of the particles. */
  readonly paths?: number;
}

/** The options of {@link monteCarloEm}. `iterations` defaults to 100, and `particles` to 100. */
export interface MonteCarloEmOptions extends SmootherEmOptions, LinkOptions {
  /**
   * Default: "paris" for a model with `statistics`, or "fixed-lag" if that has no transition density; else "ffbsi".
   * A numerical M-step can keep the paths of "ffbsi", but must run any other smoother again at each trial.
   */
  readonly smoother?: AdditiveMethod | "ffbsi";
  /** The count of the last iteration. It grows quadratically over the last 40% of them. Default: 16 × `particles`. */
  readonly finalParticles?: number;
}

const SMOOTHER_OPTIONS = ["paths", "kernel", "backwardDraws", "diversity", "lag"] as const;
export const SMOOTHER_EM_OPTIONS = [...SCHEDULED_FIT_OPTIONS, "paths", "kernel"] as const;
export const MONTE_CARLO_EM_OPTIONS = [
  ...SCHEDULED_FIT_OPTIONS,
  ...SMOOTHER_OPTIONS,
  "smoother",
  "finalParticles",
] as const;

/** The share of the iterations over which the particles grow. */
const GROWING = 0.4;

/**
 * EM whose E-step is a particle smoother, with more particles towards the end so that the iterates settle.
 * Olsson, Cappé, Douc and Moulines, "Sequential Monte Carlo smoothing with application to parameter estimation in
 * nonlinear state space models", 2008.
 */
export function monteCarloEm<Fitted extends BootstrapModel>(
  model: Fitted,
  data: Sequences,
  options: MonteCarloEmOptions = {},
): FitResult<Fitted> {
  const problem = new Problem("smcem", model, data, options, MONTE_CARLO_EM_OPTIONS);
  if (model.statistics === undefined) need(model, "stateDensity", "smcem");
  const reads = { ...LINK_OPTIONS, ffbsi: ["paths", "kernel"] };
  const additive = model.stateDensity && options.lag === undefined ? "paris" : "fixed-lag";
  const usual = options.lag !== undefined || model.statistics ? additive : "ffbsi";
  const smoother = oneOf("smoother", options.smoother ?? usual, Object.keys(reads) as (keyof typeof reads)[]);
  const read: readonly string[] = reads[smoother];
  const stray = SMOOTHER_OPTIONS.find((name) => options[name] !== undefined && !read.includes(name));
  if (stray)
    throw new OptionError(
      `smcem: the smoother ${smoother} has no option ${stray}; set smoother to one that has`,
    );

  const iterations = wholeNumber("iterations", options.iterations ?? 100);
  const first = particleCount(model, options.particles ?? 100);
  const particles = particleCount(model, options.finalParticles ?? 16 * first, "finalParticles");
  const next = (current: Fitted, iteration: number): Fitted => {
    const grown = Math.max(1 - (iterations - iteration) / (GROWING * iterations), 0) ** 2;
    const count = Math.round(first + grown * (particles - first));
    const expect =
      smoother === "ffbsi"
        ? simulateBackwards(problem, current, count, options)
        : replaySmoother(problem, current, count, smoother, options);
    return maximize(problem, current, expect);
  };
  return iterate(problem, { iterations, particles, averaged: false, next }, options);
}

/**
 * EM whose E-step averages paths from backward simulation, with the same particles throughout. Its iterates never
 * settle, so the estimate is the mean of their last quarter. Schön, Wills and Ninness, "System identification of
 * nonlinear state-space models", 2011.
 */
export function particleSmootherEm<Fitted extends BackwardModel>(
  model: Fitted,
  data: Sequences,
  options: SmootherEmOptions = {},
): FitResult<Fitted> {
  const problem = new Problem("psem", model, data, options, SMOOTHER_EM_OPTIONS);
  need(model, "stateDensity", "psem");
  const iterations = wholeNumber("iterations", options.iterations ?? 100);
  const particles = particleCount(model, options.particles ?? 500);
  const next = (current: Fitted): Fitted =>
    maximize(problem, current, simulateBackwards(problem, current, particles, options));
  return iterate(problem, { iterations, particles, averaged: true, next }, options);
}

function simulateBackwards(
  problem: Problem,
  model: Model,
  particles: number,
  { paths = Math.ceil(particles / 5), kernel, forward, signal }: SmootherEmOptions,
): Expectation {
  const settings = { particles, paths, kernel, forward, signal, random: problem.random, keepPaths: true };
  return overSequences(
    problem.sequences.map((series, index) => {
      const drawn = backwardSimulation(model as BackwardModel, series, settings);
      problem.checkExplained(model, drawn.impossibleAt, index);
      return overPaths(model, series, drawn.paths ?? []);
    }),
  );
}

/** An online smoother keeps no paths, but the same random stream gives the same particles again. */
function replaySmoother(
  problem: Problem,
  model: BootstrapModel,
  particles: number,
  method: AdditiveMethod,
  { kernel, backwardDraws, diversity, lag, forward, signal }: MonteCarloEmOptions,
): Expectation {
  const settings = { method, particles, kernel, backwardDraws, diversity, lag, forward, signal };
  return overSequences(
    problem.sequences.map((series, index): Expectation => {
      const stream = problem.random.split();
      return (functional) => {
        const { sums, impossibleAt } = smoothAdditive(model, series, functional, {
          ...settings,
          random: stream.clone(),
        });
        problem.checkExplained(model, impossibleAt, index);
        return sums;
      };
    }),
  );
}
