import type { Random } from "@seqbayes/distributions";
import { normalizeWeights } from "@seqbayes/linalg";
import type { Cloud, Stored, Summary, SwitchingLinearStructure, Variable } from "@seqbayes/models";
import { summarizeCloud } from "@seqbayes/models";
import { createGaussian } from "../approximate/gaussian-mixture.js";
import { drawGaussian, type GaussianState } from "../gaussian/index.js";
import { IndexSampler } from "../particle/index-sampler.js";

/**
 * A law of the state of a switching linear model: weighted terms, each with one regime and a Gaussian law of the
 * continuous vector. The first `count` terms are in use.
 */
export class RegimeMixture {
  count = 0;
  readonly regimes: Int32Array;
  readonly logWeights: Float64Array;
  readonly #structure: SwitchingLinearStructure;
  /** Term after term: its mean, then its covariance. */
  readonly #laws: Float64Array;
  readonly #stride: number;
  readonly #weights: Float64Array;
  #means: Cloud = new Float64Array(0);

  constructor(structure: SwitchingLinearStructure, capacity: number) {
    this.#structure = structure;
    this.#stride = structure.size * (structure.size + 1);
    this.regimes = new Int32Array(capacity);
    this.logWeights = new Float64Array(capacity);
    this.#laws = new Float64Array(capacity * this.#stride);
    this.#weights = new Float64Array(capacity);
  }

  /** Copies out the Gaussian of a term. */
  read({ mean, covariance }: GaussianState, term: number): void {
    const laws = this.#laws;
    let at = term * this.#stride;
    for (let k = 0; k < mean.length; k++) mean[k] = laws[at++];
    for (let k = 0; k < covariance.length; k++) covariance[k] = laws[at++];
  }

  /** Sets the Gaussian of a term. */
  write(term: number, { mean, covariance }: GaussianState): void {
    const laws = this.#laws;
    let at = term * this.#stride;
    for (let k = 0; k < mean.length; k++) laws[at++] = mean[k];
    for (let k = 0; k < covariance.length; k++) laws[at++] = covariance[k];
  }

  /** Appends a term of another mixture, under a new weight. */
  append(source: RegimeMixture, term: number, logWeight: number): void {
    const stride = this.#stride;
    const laws = this.#laws;
    const given = source.#laws;
    for (let k = 0, to = this.count * stride, from = term * stride; k < stride; k++)
      laws[to++] = given[from++];
    this.regimes[this.count] = source.regimes[term];
    this.logWeights[this.count++] = logWeight;
  }

  /** Scales the weights to sum to 1, if their sum is positive and finite. Returns the log of that sum. */
  normalize(): number {
    const { count, logWeights } = this;
    const { logSum } = normalizeWeights(this.#weights.subarray(0, count), logWeights.subarray(0, count));
    if (Number.isFinite(logSum)) for (let i = 0; i < count; i++) logWeights[i] -= logSum;
    return logSum;
  }

  /** The weights, scaled to sum to 1. They are valid until the next call of any method. */
  weights(): Float64Array {
    const weights = this.#weights.subarray(0, this.count);
    normalizeWeights(weights, this.logWeights.subarray(0, this.count));
    return weights;
  }

  /** Writes the marginals of the model's `states`. */
  summarize(out: Summary, states: readonly Variable[]): void {
    const { count } = this;
    const { size, linearComponents } = this.#structure;
    const [laws, stride, weights] = [this.#laws, this.#stride, this.weights()];
    if (this.#means.length !== count * states.length) this.#means = new Float64Array(count * states.length);
    const means = this.#means;
    for (let i = 0; i < count; i++) {
      this.#placeRegime(means, count, i, this.regimes[i]);
      for (let k = 0; k < linearComponents.length; k++)
        means[linearComponents[k] * count + i] = laws[i * stride + k];
    }
    summarizeCloud(out, states, means, weights);
    linearComponents.forEach((component, k) => {
      let within = 0;
      for (let i = 0, at = size + k * (size + 1); i < count; i++, at += stride)
        within += weights[i] * laws[at];
      out.variance[component] += within;
    });
  }

  /** Fills a cloud of the model's states with independent draws. */
  draw(out: Cloud, random: Random): void {
    const { size, linearComponents, regimeComponents } = this.#structure;
    const count = out.length / (linearComponents.length + regimeComponents.length);
    const sampler = new IndexSampler(this.count);
    sampler.setWeights(this.weights());
    const members = Array.from({ length: this.count }, (): number[] => []);
    for (let i = 0; i < count; i++) members[sampler.draw(random)].push(i);
    const law = createGaussian(size);
    for (const [term, group] of members.entries()) {
      if (group.length === 0) continue;
      const drawn = new Float64Array(size * group.length);
      this.read(law, term);
      drawGaussian(drawn, law, random);
      for (const [place, i] of group.entries()) {
        this.#placeRegime(out, count, i, this.regimes[term]);
        for (const [k, component] of linearComponents.entries())
          out[component * count + i] = drawn[k * group.length + place];
      }
    }
  }

  /** A copy of the terms in use. */
  save(): Stored {
    const { count } = this;
    return {
      regimes: this.regimes.slice(0, count),
      logWeights: this.logWeights.slice(0, count),
      laws: this.#laws.slice(0, count * this.#stride),
    };
  }

  /** Copies back what {@link save} gave. */
  load({ regimes, logWeights, laws }: Stored): void {
    this.count = (regimes as Int32Array).length;
    this.regimes.set(regimes as Int32Array);
    this.logWeights.set(logWeights as Float64Array);
    this.#laws.set(laws as Float64Array);
  }

  #placeRegime(cloud: Cloud, count: number, particle: number, regime: number): void {
    const { regimes, regimeComponents } = this.#structure;
    for (let k = 0; k < regimeComponents.length; k++) {
      cloud[regimeComponents[k] * count + particle] = regimes.values[k * regimes.size + regime];
    }
  }
}
