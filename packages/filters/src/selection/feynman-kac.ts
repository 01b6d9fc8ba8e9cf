import type { Random } from "@seqbayes/distributions";
import type { Cloud, ModelWith, Outcome, RunOptions } from "@seqbayes/models";
import { checkOptionNames, createModel, ModelError, showValue, wholeNumber } from "@seqbayes/models";
import { feedFilter } from "../core/index.js";
import { PARTICLE_OPTIONS, type ParticleFilter } from "../particle/index.js";
import { KeepOrReplaceFilter, type KeepOrReplaceOptions } from "./keep-or-replace.js";

/**
 * A Markov chain whose paths are weighted by a product of potentials. The functions work on whole clouds, in
 * which component k of particle i is at `k * count + i`, and overwrite `out`.
 */
export interface FeynmanKacDefinition {
  /** The names of the state's components. Default: `["x"]`. */
  readonly states?: readonly string[];
  /** Draws the states of time 0. */
  initial(out: Cloud, random: Random): void;
  /** Draws the states of `time` from those of the time before. */
  transition(out: Cloud, previous: Cloud, time: number, random: Random): void;
  /** Writes each particle's log potential; -Infinity kills it. `previous` is undefined at time 0. */
  logPotential(out: Float64Array, states: Cloud, time: number, previous: Cloud | undefined): void;
}

/** The options of {@link feynmanKac}. */
export interface FeynmanKacOptions extends Omit<KeepOrReplaceOptions, "forward">, RunOptions {
  /** How many times there are: states and potentials belong to times 0 to `steps - 1`. */
  readonly steps: number;
}

/** Weighted draws from a law that is known up to a constant, with an estimate of that constant. */
export interface WeightedSample extends Pick<Outcome, "method" | "seed" | "warnings" | "impossibleAt"> {
  /** A cloud: component k of point i is at `k * weights.length + i`. */
  readonly points: Cloud;
  /** They sum to 1, or are all 0 when every point had weight zero. */
  readonly weights: Float64Array;
  /** The log of an unbiased estimate of the normalising constant; -Infinity when all weights were zero. */
  readonly logNormalizer: number;
}

/**
 * A Feynman-Kac model as a state-space model with nothing to observe, on which islands, independent resampling
 * and the bootstrap filter run. Its data are one empty row, `{}`, per time, and its likelihood is the normaliser.
 */
export function feynmanKacModel(
  definition: FeynmanKacDefinition,
): ModelWith<"sampler" | "observationDensity"> {
  for (const name of ["initial", "transition", "logPotential"] as const) {
    if (typeof definition[name] !== "function")
      throw new ModelError(
        `a Feynman-Kac model's ${name} must be a function, but is ${showValue(definition[name])}`,
      );
  }
  const { states = ["x"] } = definition;
  if (!Array.isArray(states) || states.length === 0)
    throw new ModelError(
      `a Feynman-Kac model's states must be a list of names, but are ${showValue(states)}`,
    );
  return createModel<Pick<ModelWith<"sampler" | "observationDensity">, "sampler" | "observationDensity">>({
    states: states.map((name: string) => ({ name })),
    observations: [],
    build: () => ({
      sampler: {
        initial: (out, _, random) => definition.initial(out, random),
        transition: (out, previous, { time }, random) => definition.transition(out, previous, time, random),
      },
      observationDensity: {
        readsPrevious: true,
        logDensity: (out, cloud, previous, { time }) => definition.logPotential(out, cloud, time, previous),
      },
    }),
  });
}

/**
 * Runs the selection of `keepOrReplaceFilter` on a Feynman-Kac model, and gives the cloud of the last time,
 * weighted by its potential. Then exp(logNormalizer) × Σ weights × f(points) estimates, without bias, the mean
 * of f(last state) × the product of all potentials. A run in which every particle dies estimates 0, and must
 * stay in any average of runs.
 *
 * @example
 * ```ts
 * import { feynmanKac } from "@seqbayes/filters";
 *
 * // The chance that a random walk stays positive for 50 steps.
 * const { logNormalizer } = feynmanKac(
 *   {
 *     initial: (out, random) => random.fillNormal(out),
 *     transition: (out, previous, _, random) => previous.forEach((x, i) => (out[i] = x + random.normal())),
 *     logPotential: (out, states) => states.forEach((x, i) => (out[i] = x > 0 ? 0 : -Infinity)),
 *   },
 *   { steps: 50, seed: 1 },
 * );
 * ```
 */
export function feynmanKac(definition: FeynmanKacDefinition, options: FeynmanKacOptions): WeightedSample {
  const steps = wholeNumber("steps", options?.steps);
  checkOptionNames("feynmanKac", options, [...PARTICLE_OPTIONS, "keep", "steps", "onProgress", "signal"]);
  const { particles, resampling, ess, keep, seed, random } = options;
  const model = feynmanKacModel(definition);
  const running = new KeepOrReplaceFilter(model, { particles, resampling, ess, keep, seed, random });
  return sampleAfter(running, steps, options);
}

/** Takes a filter of a {@link feynmanKacModel} through some times, and gives its last cloud. */
export function sampleAfter(
  running: ParticleFilter,
  length: number,
  options: RunOptions = {},
): WeightedSample {
  const nothing = new Float64Array(0);
  feedFilter(running, { kind: "series", length, names: [], observations: nothing, inputs: nothing }, options);
  const { method, logLikelihood, seed, warnings, impossibleAt } = running.outcome();
  const { states, weights } = running.current;
  return {
    method,
    points: states,
    weights: impossibleAt === undefined ? weights : weights.fill(0),
    logNormalizer: logLikelihood,
    warnings,
    ...(seed !== undefined && { seed }),
    ...(impossibleAt !== undefined && { impossibleAt }),
  };
}
