import { type Random, type RandomState, loadRandom } from "@seqbayes/distributions";
import { type ForwardOptions, ForwardParticleFilter } from "@seqbayes/filters";
import type { AdditiveFunctional, Model, Outcome, Step, Stored } from "@seqbayes/models";
import { need, resolveRandom } from "@seqbayes/models";
import { type AdditiveMethod, AdditiveSums, type LinkOptions } from "@seqbayes/smoothers";

/** A particle filter with the smoothed sums of a functional, under parameters that change from row to row. */
export class CarriedSums {
  /** The options that a snapshot must share. The filter checks its own. */
  readonly settings: Stored;
  readonly #filter: ForwardParticleFilter;
  readonly #sums: AdditiveSums;
  #random: Random;
  #seed: number | undefined;

  constructor(
    method: string,
    smoother: AdditiveMethod,
    model: Model,
    size: number,
    options: ForwardOptions & LinkOptions,
  ) {
    need(model, "stateDensity", method);
    const {
      particles,
      resampling,
      ess,
      forward,
      kernel = "mcmc",
      backwardDraws = 2,
      diversity = 0.6,
    } = options;
    const { random, seed } = resolveRandom(options);
    this.#filter = new ForwardParticleFilter(model, { particles, resampling, ess, forward, random });
    this.#sums = new AdditiveSums(smoother, model, this.#filter.count, size, {
      kernel,
      backwardDraws,
      diversity,
    });
    this.#random = random.split();
    this.#seed = seed;
    this.settings = { particles: this.#filter.count, kernel, backwardDraws, diversity };
  }

  /** Takes a row under `model`, as `AdditiveSums.advance` does, and returns its log density. */
  advance(model: Model, functional: AdditiveFunctional, step: Step, keep = 1, gain = 1): number {
    const filter = this.#filter;
    const before = filter.logLikelihood;
    filter.useParams(model.params);
    filter.advance(step);
    if (filter.impossibleAt !== undefined) return -Infinity;
    this.#sums.advance(filter, functional, step, this.#random, keep, gain);
    return filter.logLikelihood - before;
  }

  /** The smoothed sums. */
  estimate(): Float64Array {
    return this.#sums.estimate(this.#filter.current.weights);
  }

  /** Adds `scale` × `amounts` to the sums of every particle. */
  shift(amounts: Float64Array, scale: number): void {
    const { values, count } = this.#sums;
    for (let k = 0, at = 0; k < amounts.length; k++)
      for (let i = 0; i < count; i++) values[at++] += scale * amounts[k];
  }

  /** A learner's outcome, with the seed and the filter's warnings. */
  complete(outcome: Outcome): Outcome {
    const warnings = [...new Set([...outcome.warnings, ...this.#filter.outcome().warnings])];
    return { ...outcome, ...(this.#seed !== undefined && { seed: this.#seed }), warnings };
  }

  save(): Stored {
    return {
      params: this.#filter.model.params,
      filter: JSON.stringify(this.#filter.snapshot()),
      sums: this.#sums.save(),
      random: this.#random.save(),
      seed: this.#seed,
    };
  }

  load(state: Stored): void {
    this.#filter.useParams(state.params as Model["params"]);
    this.#filter.restore(state.filter as string, { sameModel: true });
    this.#sums.load(state.sums as Stored);
    this.#random = loadRandom(state.random as RandomState);
    this.#seed = state.seed as number | undefined;
  }
}
