import type { Random } from "@seqbayes/distributions";
import {
  addScaled,
  dot,
  logAll,
  multiplyVector,
  normalizeWeights,
  readParticle,
  sandwich,
} from "@seqbayes/linalg";
import type { Model, Step, Stored } from "@seqbayes/models";
import { CapabilityError, ModelError, need, OptionError } from "@seqbayes/models";
import { IndexSampler, type ParticleFilter } from "../particle/index.js";
import type { ErrorEstimator } from "./api.js";

/** The most particles: a matrix over their pairs then takes 128 MB, and up to four are kept. */
const PAIR_LIMIT = 4000;

/**
 * Variances from pairs of lineages that are traced back by the backward law, in place of the family tree, so that
 * nothing dies out and there is no lag to choose. Petetin, "Generative models for time series data", 2023, chapter 3.
 *
 * The matrices are rescaled at each row so that the pairs that never meet have total weight 1. That
 * total tends to 1 with the particles, but falls as exp(-variance of the log-likelihood), and the printed variances
 * of the means fade with it on a long series. For the same reason the term-by-term variance of a mean takes the
 * measured weight of the pairs that meet once, where the printed one has rows / particles. Matrices are particles × particles, row by row.
 */
export class LineagePairs implements ErrorEstimator {
  /** The variance of the likelihood estimate over its square. Times that square, it is unbiased. */
  readonly diagnostics = { relativeVariance: NaN };
  /** Row k is the law of the parent of particle k, or zero for a particle of no weight. */
  readonly backward: Float64Array;
  /** For two particles, the scaled chance that their lineages never meet. */
  readonly apart: Float64Array;
  /** The factor by which the last row rescaled the matrices; 0 once no two lineages stay apart. */
  growth = 1;
  /** The same for lineages that meet at exactly one row; kept for the term-by-term form. */
  readonly #once: Float64Array | undefined;
  /** Under sampling, the parents of particle k start at k × draws. */
  readonly #links: Int32Array | undefined;
  readonly #sampler: IndexSampler;
  readonly #laws: Float64Array[];
  readonly #work: Record<"matrix" | "vector" | "meeting" | "state", Float64Array>;
  #tally = { rows: 0, logApart: 0, meetings: 0, variance: 0 };

  constructor(
    model: Model,
    readonly method: string,
    readonly count: number,
    { termByTerm = false, draws }: { readonly termByTerm?: boolean; readonly draws?: number } = {},
  ) {
    need(model, "stateDensity", method);
    if (model.observationDensity?.readsPrevious) {
      throw new CapabilityError(
        `${method} needs an observation that does not read the previous state. For filtering, var-lag works on it`,
      );
    }
    if (count > PAIR_LIMIT) {
      throw new OptionError(
        `${method} keeps matrices of particles × particles, so it takes at most ${PAIR_LIMIT} particles, not ` +
          `${count}; for filtering, var-lag is linear in them`,
      );
    }
    const square = (): Float64Array => new Float64Array(count * count);
    const [vector, meeting, state] = [count, count, model.states.length].map(
      (size) => new Float64Array(size),
    );
    this.backward = square();
    this.apart = square();
    this.#once = termByTerm ? square() : undefined;
    this.#links = draws === undefined ? undefined : new Int32Array(count * draws);
    this.#sampler = new IndexSampler(count);
    this.#laws = Array.from({ length: count }, (_, k) => this.backward.subarray(k * count, (k + 1) * count));
    this.#work = { matrix: square(), vector, meeting, state };
  }

  advance(filter: ParticleFilter, step: Step, random: Random): void {
    const { count, apart } = this;
    const [once, { meeting }, { weights }] = [this.#once, this.#work, filter.current];
    if (step.time === 0) {
      apart.fill(1);
      meeting.fill(1);
    } else {
      this.#weighParents(filter, step);
      if (this.#links) this.#drawLinks(this.#links, weights, random);
      if (once) this.#meet(filter.previous.weights);
      if (once) this.#handDown(once);
      this.#handDown(apart);
    }
    for (let k = 0; k < count; k++) apart[k * count + k] = 0;
    if (once) for (let k = 0; k < count; k++) once[k * count + k] = (meeting[k] * (count - 1)) / count;
    this.#rescale(weights);
  }

  meanVariance(terms: Float64Array): number {
    if (this.growth === 0) return NaN;
    const apart = this.#quadratic(this.apart, terms);
    return this.#once ? this.#quadratic(this.#once, terms) - this.#tally.meetings * apart : -apart;
  }

  logLikelihoodVariance(): number {
    return this.#tally.variance;
  }

  warnings(): string[] {
    return [];
  }

  save(): Stored {
    return {
      apart: this.apart.slice(),
      once: this.#once?.slice(),
      growth: this.growth,
      tally: { ...this.#tally },
    };
  }

  load(state: Stored): void {
    this.apart.set(state.apart as Float64Array);
    this.#once?.set(state.once as Float64Array);
    this.growth = state.growth as number;
    Object.assign(this.#tally, state.tally);
  }

  /** Brings the weight of the pairs that never meet to 1, and reads the variance of the log-likelihood from the factor. */
  #rescale(weights: Float64Array): void {
    const [{ count, apart }, once, tally] = [this, this.#once, this.#tally];
    const total = this.#quadratic(apart, weights);
    // The factor under equal weights, where only chance makes lineages meet.
    const even = count / (count - 1);
    const anyApart = 1 / total < Infinity;
    const factor = anyApart ? 1 / total : even;
    for (let at = 0; at < apart.length; at++) apart[at] *= factor;
    if (once) for (let at = 0; at < once.length; at++) once[at] *= factor;
    this.growth = anyApart ? factor : 0;
    tally.rows++;
    tally.logApart += Math.log(even / factor);
    if (once) tally.meetings = this.#quadratic(once, weights);
    const excess = tally.meetings - (anyApart ? tally.rows / count : 0);
    tally.variance = !anyApart ? NaN : once ? excess : -tally.logApart;
    if (once) this.diagnostics.relativeVariance = Math.exp(tally.logApart) * excess;
    else this.diagnostics.relativeVariance = anyApart ? -Math.expm1(tally.logApart) : 1;
  }

  #weighParents({ model, current, previous }: ParticleFilter, step: Step): void {
    const chain = need(model, "stateDensity", this.method);
    const { vector: logWeights, state } = this.#work;
    logAll(logWeights, previous.weights);
    this.#laws.forEach((law, k) => {
      if (current.weights[k] === 0) return law.fill(0);
      readParticle(state, current.states, k);
      chain.transition(law, state, previous.states, step);
      addScaled(law, logWeights);
      const { logSum } = normalizeWeights(law, law);
      if (Number.isFinite(logSum)) return;
      throw new ModelError(
        `${this.method}: the log density of a move into row ${step.time} is ${logSum} where it must be finite`,
      );
    });
  }

  #drawLinks(links: Int32Array, weights: Float64Array, random: Random): void {
    const draws = links.length / this.count;
    for (let k = 0; k < this.count; k++) {
      if (weights[k] > 0) this.#sampler.setWeights(this.#laws[k]);
      for (let m = 0; m < draws; m++) links[k * draws + m] = weights[k] > 0 ? this.#sampler.draw(random) : 0;
    }
  }

  /** For each particle, the weight of two lineages that both pass through it and have never met before. */
  #meet(parentWeights: Float64Array): void {
    const [count, links, { vector, meeting }] = [this.count, this.#links, this.#work];
    multiplyVector(vector, this.apart, parentWeights, count, count);
    if (!links) return multiplyVector(meeting, this.backward, vector, count, count);
    const draws = links.length / count;
    meeting.fill(0);
    links.forEach((parent, at) => (meeting[Math.floor(at / draws)] += vector[parent] / draws));
  }

  /** Replaces each entry off the diagonal by its average over the two particles' parents. */
  #handDown(matrix: Float64Array): void {
    const [count, links, old] = [this.count, this.#links, this.#work.matrix];
    if (!links) return sandwich(matrix, this.backward, matrix, count, count, old);
    const draws = links.length / count;
    old.set(matrix);
    for (let k = 0; k < count; k++) {
      for (let l = 0; l < k; l++) {
        let sum = 0;
        for (let m = 0; m < draws; m++) sum += old[links[k * draws + m] * count + links[l * draws + m]];
        matrix[k * count + l] = matrix[l * count + k] = sum / draws;
      }
    }
  }

  #quadratic(matrix: Float64Array, terms: Float64Array): number {
    multiplyVector(this.#work.vector, matrix, terms, this.count, this.count);
    return dot(this.#work.vector, terms);
  }
}
