import { addScaled, gather } from "@seqbayes/linalg";
import type { Cloud, Data, Model, ModelOffering, PerParticle, RunOptions, Step } from "@seqbayes/models";
import { checkOptionNames, need, wholeNumber } from "@seqbayes/models";
import type { SampleResult } from "../core/api.js";
import { type CloudTarget, HamiltonianMoves } from "./hamiltonian-moves.js";
import { KernelFilter, type KernelOptions } from "./kernel-filter.js";

/** The options of {@link kernelSequentialMcmc}. */
export interface KernelMcmcOptions extends KernelOptions, RunOptions {
  /** Default: 1,000. */
  readonly particles?: number;
  /** Steps of each chain at each row. Default: 5. */
  readonly iterations?: number;
}

export const KERNEL_MCMC_OPTIONS = [
  "particles",
  "bandwidth",
  "iterations",
  "priors",
  "fixed",
  "seed",
  "random",
] as const;

/** A path on which the log transition density falls below minus this has diverged, and is rejected. */
const HOPELESS = 1e6;
const NEEDS = ["stateDensity", "stateGradient", "observationGradient"] as const;

/**
 * Sequential MCMC, for states of many dimensions. At each row the parameters take the kernel move of
 * `liuWestFilter`, which makes this a heuristic too. Markov chains then draw a parent with its parameters, by
 * Metropolis steps, and a new state, by Hamiltonian ones, from their joint law given the row. `states` are filtered.
 *
 * It follows the sketch in El Kolei and Navarro, "Kernel smoothing conditional particle filter with ancestor
 * sampling", 2024, but runs one short chain for each particle, started by importance resampling, in place of one
 * long chain: so every step works on a whole cloud.
 */
export function kernelSequentialMcmc(
  model: ModelOffering<"sampler" | "observationDensity" | (typeof NEEDS)[number]>,
  data: Data,
  options: KernelMcmcOptions = {},
): SampleResult {
  checkOptionNames("kernel-smcmc", options, [...KERNEL_MCMC_OPTIONS, "onProgress", "signal"]);
  for (const name of NEEDS) need(model, name, "kernel-smcmc");
  return new KernelMcmcFilter(model, options).sampleAll(data, options);
}

class KernelMcmcFilter extends KernelFilter {
  readonly #iterations: number;
  readonly #moves = new HamiltonianMoves(this.model.states.length, this.count);
  /** What a chain may choose from: the row before, with its parameters after the kernel. */
  readonly #pool = { flat: this.cloud.flat.slice(), vectors: this.cloud.vectors.slice() };
  /** Each chain's choice, and the other that is put to it. */
  readonly #chosen = new Int32Array(this.count);
  readonly #proposed = new Int32Array(this.count);
  readonly #chosenParents = this.current.states.slice();
  readonly #cloudTerm = this.current.states.slice();
  readonly #runs = [0, 1, 2].map(() => new Float64Array(this.count));

  constructor(model: Model, options: KernelMcmcOptions) {
    super("kernel-smcmc", model, { ...options, particles: options.particles ?? 1000, ess: 1 });
    this.#iterations = wholeNumber("iterations", options.iterations ?? 5);
    this.diagnostics.acceptance = NaN;
    this.diagnostics.parents = NaN;
  }

  protected override selectAndMove(step: Step): number {
    const logShare = super.selectAndMove(step);
    const { current, cloud, random } = this;
    current.normalize();
    if (!Number.isFinite(current.logSum)) return logShare;
    this.#pool.flat.set(cloud.flat);
    this.#pool.vectors.set(cloud.vectors);
    this.resample(this.#chosen, current.weights, random);
    this.#cloudTerm.set(current.states);
    gather(current.states, this.#cloudTerm, this.#chosen, this.model.states.length);
    this.#choose(this.#chosen);

    const target = this.#targetAt(step);
    this.#moves.fitMass(target, current.states);
    let acceptance = 0;
    for (let iteration = 0; iteration < this.#iterations; iteration++) {
      acceptance += this.#moves.move(target, current.states, random) / this.#iterations;
      this.#updateChoices(target);
    }
    gather(cloud.vectors, this.#pool.vectors, this.#chosen, cloud.space.size);
    this.diagnostics.acceptance = acceptance;
    this.diagnostics.parents = new Set(this.#chosen).size;
    current.logWeights.fill(0);
    return logShare + current.logSum - Math.log(this.count);
  }

  /** Gives the chains the parents and parameters at these places of the pool. */
  #choose(indices: Int32Array): void {
    gather(this.cloud.flat, this.#pool.flat, indices, this.cloud.flat.length / this.count);
    if (this.parents) gather(this.#chosenParents, this.parents, indices, this.model.states.length);
  }

  #updateChoices(target: CloudTarget): void {
    const [chosen, proposed, [now, then]] = [this.#chosen, this.#proposed, this.#runs];
    const { count, random } = this;
    target.logDensity(now, this.current.states);
    for (let i = 0; i < count; i++) proposed[i] = random.integer(count);
    this.#choose(proposed);
    target.logDensity(then, this.current.states);
    for (let i = 0; i < count; i++)
      if (Math.log(random.uniform()) < then[i] - now[i]) chosen[i] = proposed[i];
    this.#choose(chosen);
  }

  /** The law of each chain's state given its choice and the row. */
  #targetAt(step: Step): CloudTarget {
    const { stateDensity, stateGradient, observationDensity, observationGradient } = this.parts as Required<
      ReturnType<PerParticle>
    >;
    const [parents, term, cloudTerm] = [this.parents && this.#chosenParents, this.#runs[2], this.#cloudTerm];
    const prior = (part: typeof stateDensity, out: Float64Array, states: Cloud): void =>
      parents ? part.transition(out, states, parents, step) : part.initial(out, states, step);
    return {
      logDensity(out, states) {
        prior(stateDensity, out, states);
        observationDensity.logDensity(term, states, parents, step);
        addScaled(out, term);
      },
      gradient(out, states) {
        prior(stateGradient, out, states);
        observationGradient.gradient(cloudTerm, states, parents, step);
        addScaled(out, cloudTerm);
      },
      confine(states, fallback, lost) {
        const putBack = (i: number): void => {
          lost[i] = 1;
          for (let at = i; at < states.length; at += lost.length) states[at] = fallback[at];
        };
        for (let at = 0; at < states.length; at++)
          if (!Number.isFinite(states[at])) putBack(at % lost.length);
        prior(stateDensity, term, states);
        for (let i = 0; i < lost.length; i++) if (!(term[i] > -HOPELESS)) putBack(i);
      },
    };
  }
}
