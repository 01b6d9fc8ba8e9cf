import type { Random } from "@seqbayes/distributions";
import { IndexSampler } from "@seqbayes/filters";
import { addScaled, gather, indicesAt, logAll, normalizeWeights, readParticle } from "@seqbayes/linalg";
import type { Cloud, Model, Step } from "@seqbayes/models";
import { CapabilityError, ModelError, need, NumericalError, oneOf } from "@seqbayes/models";
import { type LinkDensity, linkDensity } from "./link-density.js";

/**
 * How a state's parent is drawn from the backward law, which is proportional to the parent's weight times
 * the density of the move.
 * - "exact" weighs every parent: O(particles) a draw.
 * - "rejection" proposes by weight until one is accepted. It is exact and needs a bound on the transition
 *   density. Its cost is unbounded for a state far in a tail.
 * - "hybrid" turns from rejection to an exact draw once that is the cheaper. It is exact, and needs the bound.
 * - "mcmc" takes one Metropolis step from a given parent. It costs O(1) whatever the data, needs no bound, and
 *   is consistent but not exact (Dau and Chopin, "On backward smoothing algorithms", 2023).
 */
export type BackwardKernelKind = "exact" | "rejection" | "hybrid" | "mcmc";

/** The particles of the row before, as they were before resampling. */
export interface Parents {
  readonly states: Cloud;
  /** They sum to 1. */
  readonly weights: Float64Array;
}

/** Rounds of rejection after which "rejection" stops with an error, since it might never end. */
const REJECTION_LIMIT = 1e7;
/** One round of rejection on a few states costs about as much as weighing this many parents. */
const ROUND_COST = 50;

/** Draws parents for many states at once. Every backward smoother and backward sampler shares it. */
export class BackwardKernel {
  readonly kind: BackwardKernelKind;
  #model: Model;
  readonly #method: string;
  #link: LinkDensity;
  readonly #sampler: IndexSampler;
  readonly #logWeights: Float64Array;
  readonly #row: Float64Array;
  readonly #state: Float64Array;
  readonly #work: Record<"states" | "parents" | "logLinks" | "logProposed" | "uniforms", Float64Array>;
  readonly #proposed: Int32Array;
  readonly #pending: Int32Array;
  #parents: Parents;
  #ready = { sampler: false, logWeights: false };

  /** For `parents` particles in the row before, and `draws` states in each call of {@link draw}. */
  constructor(model: Model, method: string, kind: BackwardKernelKind, parents: number, draws: number) {
    this.kind = oneOf("kernel", kind, ["exact", "rejection", "hybrid", "mcmc"]);
    this.#link = linkDensity(model, method);
    if (kind === "rejection" || kind === "hybrid") {
      need(model, "transitionBound", `${method} with the ${kind} kernel`);
      if (model.observationDensity?.readsPrevious) {
        throw new CapabilityError(
          `the ${kind} kernel has no bound on an observation that reads the previous state; use mcmc or exact`,
        );
      }
    }
    const size = model.states.length;
    const runs = (count: number): Float64Array => new Float64Array(count * draws);
    this.#model = model;
    this.#method = method;
    this.#sampler = new IndexSampler(parents);
    this.#logWeights = new Float64Array(parents);
    this.#row = new Float64Array(parents);
    this.#state = new Float64Array(size);
    this.#work = {
      states: runs(size),
      parents: runs(size),
      logLinks: runs(1),
      logProposed: runs(1),
      uniforms: runs(1),
    };
    this.#proposed = new Int32Array(draws);
    this.#pending = new Int32Array(draws);
    this.#parents = { states: this.#row, weights: this.#row };
  }

  /** Goes on with the same model under other parameters. */
  useModel(model: Model): void {
    if (model === this.#model) return;
    this.#model = model;
    this.#link = linkDensity(model, this.#method);
  }

  /** Sets the row that parents are drawn from. */
  setParents(parents: Parents): void {
    this.#parents = parents;
    this.#ready.sampler = this.#ready.logWeights = false;
  }

  /**
   * Draws a parent for each of `states`, which belong to the row of `step`.
   * @param indices On entry, a parent from which each state could have come, where "mcmc" starts. On return, the draws.
   */
  draw(indices: Int32Array, states: Cloud, step: Step, random: Random): void {
    if (this.kind === "exact") {
      for (let i = 0; i < indices.length; i++) indices[i] = this.#drawExactly(states, i, step, random);
      return;
    }
    if (this.kind === "mcmc") this.#metropolis(indices, states, step, random);
    else this.#reject(indices, states, step, random);
  }

  /** The backward law of particle `index` of `states`, over all parents. Valid until the next call. */
  law(states: Cloud, index: number, step: Step): Float64Array {
    if (!this.#ready.logWeights) logAll(this.#logWeights, this.#parents.weights);
    this.#ready.logWeights = true;
    readParticle(this.#state, states, index);
    this.#link(this.#row, this.#state, this.#parents.states, step);
    addScaled(this.#row, this.#logWeights);
    const { logSum } = normalizeWeights(this.#row, this.#row);
    if (!Number.isFinite(logSum)) throw this.#badDensity(logSum, step);
    return this.#row;
  }

  #drawExactly(states: Cloud, index: number, step: Step, random: Random): number {
    const law = this.law(states, index, step);
    let chosen = 0;
    for (let j = 0, rest = random.uniform(); j < law.length && rest > 0; j++) {
      if (law[j] > 0) chosen = j;
      rest -= law[j];
    }
    return chosen;
  }

  #metropolis(indices: Int32Array, states: Cloud, step: Step, random: Random): void {
    const { parents, logLinks, logProposed, uniforms } = this.#work;
    const proposed = this.#proposed;
    gather(parents, this.#parents.states, indices, this.#state.length);
    this.#link(logLinks, states, parents, step);
    this.#propose(indices.length, states, step, random);
    for (let i = 0; i < indices.length; i++) {
      if (Number.isNaN(logProposed[i] + logLinks[i])) throw this.#badDensity(NaN, step);
      const accepted = Number(uniforms[i] + logLinks[i] < logProposed[i]);
      indices[i] ^= (0 - accepted) & (proposed[i] ^ indices[i]);
    }
  }

  #reject(indices: Int32Array, states: Cloud, step: Step, random: Random): void {
    const { logProposed, uniforms } = this.#work;
    const [pending, size] = [this.#pending, this.#state.length];
    const bound = need(this.#model, "transitionBound", this.#method)(step);
    let waiting = indices.length;
    for (let i = 0; i < waiting; i++) pending[i] = i;
    // The rule for giving up looks only at counts of failures, so the accepted draws stay exact.
    for (let round = 0; waiting > 0; round++) {
      if (this.kind === "hybrid" && round * (1 + ROUND_COST / waiting) >= Math.max(this.#row.length / 4, 1))
        break;
      if (round === REJECTION_LIMIT) {
        throw new NumericalError(
          `${this.#method}: no parent was accepted at row ${step.time} in ${round} tries; use the hybrid kernel`,
        );
      }
      const targets = this.#work.states.subarray(0, waiting * size);
      gather(targets, states, pending.subarray(0, waiting), size);
      this.#propose(waiting, targets, step, random);
      const tried = waiting;
      waiting = 0;
      for (let i = 0; i < tried; i++) {
        if (!(logProposed[i] <= bound + 1e-9)) {
          throw new ModelError(
            `${this.#method}: the log transition density at row ${step.time} is ${logProposed[i]}, but its bound is ${bound}`,
          );
        }
        if (uniforms[i] + bound < logProposed[i]) indices[pending[i]] = this.#proposed[i];
        else pending[waiting++] = pending[i];
      }
    }
    for (let i = 0; i < waiting; i++)
      indices[pending[i]] = this.#drawExactly(states, pending[i], step, random);
  }

  /** Proposes `count` parents by weight. Leaves their link densities in `logProposed`, and logs of uniforms in `uniforms`. */
  #propose(count: number, states: Cloud, step: Step, random: Random): void {
    const size = this.#state.length;
    const uniforms = this.#work.uniforms.subarray(0, count);
    const parents = this.#work.parents.subarray(0, count * size);
    const proposed = this.#proposed.subarray(0, count);
    random.fillUniform(uniforms);
    this.#chooseByWeight(proposed, uniforms);
    gather(parents, this.#parents.states, proposed, size);
    this.#link(this.#work.logProposed.subarray(0, count), states, parents, step);
    random.fillUniform(uniforms);
    logAll(uniforms, uniforms);
  }

  /** A large batch pays for going through all the weights again. Small ones share a table. */
  #chooseByWeight(chosen: Int32Array, uniforms: Float64Array): void {
    const { weights } = this.#parents;
    if (4 * chosen.length >= weights.length) return indicesAt(chosen, weights, uniforms);
    if (!this.#ready.sampler) this.#sampler.setWeights(weights);
    this.#ready.sampler = true;
    for (let i = 0; i < chosen.length; i++) chosen[i] = this.#sampler.at(uniforms[i]);
  }

  #badDensity(value: number, { time }: Step): ModelError {
    return new ModelError(
      `${this.#method}: the log density of a move into row ${time} is ${value} where it must be finite`,
    );
  }
}
