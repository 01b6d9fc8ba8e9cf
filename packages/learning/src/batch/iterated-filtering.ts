import type { Random } from "@seqbayes/distributions";
import {
  type BootstrapModel,
  createResampler,
  feedFilter,
  ForwardParticleFilter,
  particleCount,
} from "@seqbayes/filters";
import { gather, readParticle, weightedMoments, writeParticle } from "@seqbayes/linalg";
import type { Cloud, Model, Sequences } from "@seqbayes/models";
import { createModel, numberBetween, perParticleOf, positiveNumber, wholeNumber } from "@seqbayes/models";
import type { FitResult } from "../core/index.js";
import { iterate, type ScheduledFitOptions } from "./iterate.js";
import { Problem } from "./problem.js";

/** The options of {@link iteratedFiltering}. `iterations` defaults to 60, and `particles` to 1,000. */
export interface IteratedFilteringOptions extends Omit<ScheduledFitOptions, "forward"> {
  /**
   * How far a parameter would wander over all the rows of the first iteration: relative to its size, or in its
   * logarithm or log odds. Default: 0.5.
   */
  readonly perturbation?: number;
  /** The share of that which is left at the last iteration. Default: 1.5 / √rows, which shrinks as standard errors do. */
  readonly cooling?: number;
}

export const ITERATED_FILTERING_OPTIONS = [
  "iterations",
  "fixed",
  "particles",
  "seed",
  "random",
  "verify",
  "perturbation",
  "cooling",
] as const;

/**
 * Maximum likelihood for a model whose states can only be simulated. Each particle has its own parameters, which
 * take a random walk that shrinks from one pass over the data to the next. The estimate is their mean over the last
 * quarter of the passes. Ionides, Nguyen, Atchadé, Stoev and King, "Inference for dynamic and latent variable
 * models via iterated, perturbed Bayes maps", 2015.
 */
export function iteratedFiltering<Fitted extends BootstrapModel>(
  model: Fitted,
  data: Sequences,
  options: IteratedFilteringOptions = {},
): FitResult<Fitted> {
  const problem = new Problem("if2", model, data, options, ITERATED_FILTERING_OPTIONS);
  const iterations = wholeNumber("iterations", options.iterations ?? 60);
  const particles = particleCount(model, options.particles ?? 1000);
  const perturbation = positiveNumber("perturbation", options.perturbation ?? 0.5);
  const { space, random, rows, sequences } = problem;
  const cooling = numberBetween(
    "cooling",
    positiveNumber("cooling", options.cooling ?? Math.min(1.5 / Math.sqrt(rows), 1)),
    0,
    1,
  );
  const centre = space.toVector();
  const startScales = space.scales(centre);
  const swarm = new Float64Array(space.size * particles).map((_, at) => centre[Math.floor(at / particles)]);
  const sds = new Float64Array(space.size);
  const wandering = withWanderingParams(problem, particles, swarm, sds);
  const [resample, survivors] = [createResampler("systematic"), new Int32Array(particles)];

  const next = (current: Fitted, iteration: number): Fitted => {
    const sd = (perturbation * cooling ** ((iteration - 1) / Math.max(iterations - 1, 1))) / Math.sqrt(rows);
    space.scales(centre).forEach((scale, k) => (sds[k] = sd * Math.max(scale, startScales[k])));
    sequences.forEach((series, index) => {
      const filter = new ForwardParticleFilter(wandering, { particles, random });
      feedFilter(filter, series, { signal: options.signal });
      problem.checkExplained(current, filter.impossibleAt, index);
      const { states, weights } = filter.current;
      const coordinates = states.subarray(model.states.length * particles);
      weightedMoments(centre, new Float64Array(space.size), coordinates, weights);
      resample(survivors, weights, random);
      gather(swarm, coordinates, survivors, space.size);
    });
    return problem.modelAt(centre);
  };
  return iterate(problem, { iterations, particles, averaged: true, next }, options);
}

/** The model with its free coordinates as further states, which start at `swarm` and take steps of `sds`. */
function withWanderingParams(
  { start, space, method }: Problem,
  count: number,
  swarm: Cloud,
  sds: Float64Array,
): Model {
  const [vector, flat] = [new Float64Array(space.size), new Float64Array(space.free.length)];
  const params = new Float64Array(flat.length * count);
  const { sampler, observationDensity } = perParticleOf(start, method)(params);
  const split = start.states.length * count;
  const own = (cloud: Cloud): Cloud => cloud.subarray(0, split);
  const wander = (out: Cloud, from: Cloud, random: Random): void => {
    const coordinates = out.subarray(split);
    random.fillNormal(coordinates);
    for (let k = 0, at = 0; k < sds.length; k++)
      for (let i = 0; i < count; i++, at++) coordinates[at] = from[at] + sds[k] * coordinates[at];
    for (let i = 0; i < count; i++) {
      readParticle(vector, coordinates, i);
      writeParticle(params, i, space.toFlat(vector, flat));
    }
  };
  const { observations, inputs, observationBeforeStart } = start;
  return createModel({
    states: [...start.states, ...space.labels.map((label) => ({ name: `the coordinate of ${label}` }))],
    observations,
    inputs,
    observationBeforeStart,
    build: (): Pick<Model, "sampler" | "observationDensity"> => ({
      sampler: {
        initial(out, step, random) {
          wander(out, swarm, random);
          sampler.initial(own(out), step, random);
        },
        transition(out, previous, step, random) {
          wander(out, previous.subarray(split), random);
          sampler.transition(own(out), own(previous), step, random);
        },
      },
      // A filter weighs the particles that it has just moved, so `params` are still theirs.
      observationDensity: {
        readsPrevious: observationDensity.readsPrevious,
        logDensity: (out, states, previous, step) =>
          observationDensity.logDensity(out, own(states), previous && own(previous), step),
      },
    }),
  });
}
