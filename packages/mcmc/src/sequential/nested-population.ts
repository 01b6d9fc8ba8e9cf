import type { Random } from "@seqbayes/distributions";
import {
  createFilter,
  createResampler,
  type ForwardKind,
  ForwardParticleFilter,
  type OnlineFilter,
} from "@seqbayes/filters";
import { normalizeWeights, writeParticle } from "@seqbayes/linalg";
import type { Model, Step, Summary } from "@seqbayes/models";
import { createSummary, isModelFailure, wrapAngle } from "@seqbayes/models";
import type { FreeParams } from "../core/free-params.js";
import { Target } from "../parameters/target.js";
import { CloudGaussian } from "./cloud-gaussian.js";

/** The particle filter that each parameter particle runs. */
export interface InnerSettings {
  readonly particles: number;
  readonly forward: ForwardKind | undefined;
}

/** One parameter particle. Copies of it are one object until they move apart. */
interface Member {
  readonly vector: Float64Array;
  /** Absent where the prior or the model rules the parameters out. */
  filter: OnlineFilter | undefined;
  /** The log of the prior times the likelihood of the rows before the newest. */
  logPast: number;
  /** The log likelihood of the newest row. */
  logNewest: number;
}

/**
 * Weighted parameter particles, each with a filter. Their law is the prior, times the likelihood of the earlier
 * rows, times that of the newest row to the power {@link power}.
 */
export class NestedPopulation {
  readonly target: Target;
  /** They sum to 1. */
  readonly weights: Float64Array;
  effectiveSize: number;
  logEvidence = 0;
  power = 1;
  #members: Member[];
  #time = -1;
  readonly #logWeights: Float64Array;
  readonly #summary: Summary;

  /** @param inner Undefined for the exact filter. */
  constructor(
    readonly free: FreeParams,
    readonly stepAt: (time: number) => Step,
    readonly count: number,
    readonly inner: InnerSettings | undefined,
    readonly random: Random,
    readonly signal?: AbortSignal,
  ) {
    this.target = new Target(free);
    this.weights = new Float64Array(count).fill(1 / count);
    this.effectiveSize = count;
    this.#logWeights = new Float64Array(count).fill(-Math.log(count));
    this.#summary = createSummary(free.model.states);
    this.#members = Array.from({ length: count }, () => this.#runAt(free.space.toVector(free.draw(random))));
  }

  /** Takes every filter through the next row, which does not count until {@link raise} is called. */
  advance(): void {
    const step = this.stepAt(++this.#time);
    this.power = 0;
    for (const member of this.#members) {
      const { filter } = member;
      if (filter === undefined || filter.rows > step.time) continue;
      member.logPast += member.logNewest;
      try {
        member.logNewest = increment(filter, step);
      } catch (error) {
        if (!isModelFailure(error)) throw error;
        this.target.failures++;
        this.target.firstFailure ??= error.message;
        member.logNewest = -Infinity;
      }
      if (member.logNewest === -Infinity) member.filter = undefined;
    }
  }

  /** The effective size that raising the power by `share` would leave. With 0, only the dead are dropped. */
  sizeAfter(share: number): number {
    const trial = this.#raised(share);
    return normalizeWeights(trial, trial).effectiveSize;
  }

  /** Raises the power of the newest row's likelihood. */
  raise(share: number): void {
    const raised = this.#raised(share);
    const { logSum, effectiveSize } = normalizeWeights(this.weights, raised);
    this.#logWeights.set(raised.map((value) => value - logSum));
    this.logEvidence += logSum;
    this.effectiveSize = effectiveSize;
    this.power = share === 1 - this.power ? 1 : this.power + share;
  }

  /**
   * Resamples, then moves each particle by Metropolis steps, which take turns to propose an independent draw from
   * the cloud's Gaussian and a random walk. Returns the share that were accepted.
   */
  rejuvenate(moves: number): number {
    const { count, random } = this;
    const { size } = this.free.space;
    const [cloud, noise, ancestors] = [
      new Float64Array(size * count),
      new Float64Array(size),
      new Int32Array(count),
    ];
    this.#members.forEach(({ vector }, i) => writeParticle(cloud, i, vector));
    const gaussian = new CloudGaussian(size).fit(cloud, this.weights);
    createResampler("systematic")(ancestors, this.weights, random);
    const logDensity = ({ logPast, logNewest }: Member): number => logPast + this.power * logNewest;
    const [seen, parents] = [new Set<Member>(), this.#members];
    let accepted = 0;
    this.#members = Array.from(ancestors, (ancestor) => {
      let member = parents[ancestor];
      for (let move = 0; move < moves; move++) {
        const [vector, walks] = [new Float64Array(size), move % 2 === 1];
        random.fillNormal(noise);
        gaussian.move(vector, member.vector, noise, walks ? 1 : 0, walks ? 2 / Math.sqrt(size) : 1);
        const candidate = this.#runAt(vector);
        const correction = walks ? 0 : gaussian.logDensity(member.vector) - gaussian.logDensity(vector);
        if (!(Math.log(random.uniform()) < logDensity(candidate) - logDensity(member) + correction)) continue;
        member = candidate;
        accepted++;
      }
      if (seen.has(member)) return this.#copy(member);
      seen.add(member);
      return member;
    });
    this.weights.fill(1 / count);
    this.#logWeights.fill(-Math.log(count));
    this.effectiveSize = count;
    return accepted / (count * moves);
  }

  /** The variance of the log-likelihood estimate, from pairs of fresh runs at parameters spread over the cloud. */
  noise(pairs: number): number {
    let total = 0;
    for (let pair = 0; pair < pairs; pair++) {
      const { vector } = this.#members[Math.floor(((pair + 0.5) / pairs) * this.count)];
      const [first, second] = [this.#runAt(vector), this.#runAt(vector)];
      total += (first.logPast + first.logNewest - second.logPast - second.logNewest) ** 2 / 2;
    }
    return Number.isNaN(total) ? Infinity : total / pairs;
  }

  /** The values of each free entry. */
  values(): Float64Array[] {
    const flats = this.#members.map(({ vector }) => this.free.space.toFlat(vector));
    return this.free.places.map((place) => Float64Array.from(flats, (flat) => flat[place]));
  }

  /** Writes the marginals of the mixture of the filters. */
  summarize(out: Summary): void {
    const [{ states }, own] = [this.free.model, this.#summary];
    for (const run of [out.mean, out.variance, ...out.probabilities]) run?.fill(0);
    let total = 0;
    this.#members.forEach(({ filter }, i) => {
      if (filter === undefined || this.weights[i] === 0) return;
      filter.summarize(own);
      const share = this.weights[i] / (total += this.weights[i]);
      for (let k = 0; k < states.length; k++) {
        const [{ period }, shares, ownShares] = [states[k], out.probabilities[k], own.probabilities[k]];
        const gap =
          period && share < 1 ? wrapAngle(own.mean[k] - out.mean[k], period) : own.mean[k] - out.mean[k];
        out.mean[k] += share * gap;
        out.variance[k] =
          share < 1
            ? (1 - share) * (out.variance[k] + share * gap * gap) + share * own.variance[k]
            : own.variance[k];
        if (shares && ownShares)
          for (let c = 0; c < shares.length; c++) shares[c] += share * (ownShares[c] - shares[c]);
      }
    });
  }

  #raised(share: number): Float64Array {
    return this.#logWeights.map((value, i) => {
      const { filter, logNewest } = this.#members[i];
      return filter ? value + share * logNewest : -Infinity;
    });
  }

  #createFilter(model: Model): OnlineFilter {
    return this.inner
      ? new ForwardParticleFilter(model, { ...this.inner, random: this.random })
      : createFilter(model);
  }

  /** A new particle, whose filter has taken the rows so far. */
  #runAt(vector: Float64Array): Member {
    this.signal?.throwIfAborted();
    const member: Member = { vector, filter: undefined, logPast: -Infinity, logNewest: 0 };
    member.logPast = this.target.logDensity(vector, (model) => {
      const filter = this.#createFilter(model);
      for (let time = 0; time < this.#time; time++)
        if (increment(filter, this.stepAt(time)) === -Infinity) return -Infinity;
      const logPast = filter.logLikelihood;
      if (this.#time >= 0) member.logNewest = increment(filter, this.stepAt(this.#time));
      if (member.logNewest > -Infinity) member.filter = filter;
      return logPast;
    });
    return member;
  }

  /** An exact filter can be shared. A particle filter must go on with random numbers of its own. */
  #copy(member: Member): Member {
    const { filter: original } = member;
    if (!(original instanceof ForwardParticleFilter)) return member;
    const filter = this.#createFilter(original.model) as ForwardParticleFilter;
    filter.current.states.set(original.current.states);
    filter.current.logWeights.set(original.current.logWeights);
    filter.current.normalize();
    filter.rows = original.rows;
    return { ...member, filter };
  }
}

/** Takes a filter through one row, and gives that row's log likelihood. */
function increment(filter: OnlineFilter, step: Step): number {
  const before = filter.logLikelihood;
  filter.advance(step);
  return filter.logLikelihood - before;
}
