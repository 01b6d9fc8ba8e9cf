import { addScaled, readParticle } from "@seqbayes/linalg";
import type { Cloud, Model, Step, Summary } from "@seqbayes/models";
import { ModelError, need, showValue, summarizeCloud } from "@seqbayes/models";
import { type ParticleFilter, WeightedCloud } from "../particle/index.js";
import { LocalGaussians, type LocalParts } from "../particle/local-gaussians.js";
import type { ConditionalExpectation } from "./api.js";

/** No weight mends a mode that is off, so Newton's method runs to a thousandth of a standard deviation. */
const MODE_TOLERANCE = 1e-6;

/** What conditional Monte Carlo reads of a model. */
export function localParts(model: Model, method: string): LocalParts {
  return {
    moments: need(model, "moments", method),
    observationDensity: need(model, "observationDensity", method),
    observationGradient: need(model, "observationGradient", method),
  };
}

/** The law of the newest state as a mixture with one Gaussian per parent: that of its child, given the observation. */
export class ChildMixture {
  readonly #local: LocalGaussians;
  /** The Gaussians' means, with their weights. */
  readonly #centres: WeightedCloud;
  readonly #work: Record<"mean" | "covariance" | "parent", Float64Array>;
  #parents: Cloud | undefined;

  constructor(
    readonly count: number,
    readonly size: number,
    readonly predictive: boolean,
  ) {
    this.#local = new LocalGaussians(count, size, MODE_TOLERANCE);
    this.#centres = new WeightedCloud(count, size);
    const [mean, covariance, parent] = [size, size * size, size].map((length) => new Float64Array(length));
    this.#work = { mean, covariance, parent };
  }

  /** Follows the row that the filter has just taken. */
  fit({ model, method, previous, current, ancestors }: ParticleFilter, step: Step): void {
    const [local, centres] = [this.#local, this.#centres];
    this.#parents = step.time > 0 ? previous.states : undefined;
    local.fit(localParts(model, method), this.#parents, step);
    for (let i = 0; i < this.count; i++) local.place(centres.states, i, local.modes[i]);
    if (this.predictive && this.#parents) {
      centres.logWeights.set(previous.logWeights);
      addScaled(centres.logWeights, local.logEvidence);
      centres.normalize();
      // An approximation may give every parent zero where the children show otherwise.
      if (Number.isFinite(centres.logSum)) return;
    }
    centres.weights.fill(0);
    for (let i = 0; i < this.count; i++) centres.weights[ancestors[i]] += current.weights[i];
  }

  /** The spread of the means, plus the mean of the variances. */
  summarize(out: Summary, { states: variables }: Model): void {
    const [{ states, weights }, { covariance }] = [this.#centres, this.#work];
    summarizeCloud(out, variables, states, weights);
    for (let i = 0; i < this.count; i++) {
      if (weights[i] === 0) continue;
      this.#local.covariance(covariance, i);
      for (let k = 0; k < this.size; k++) out.variance[k] += weights[i] * covariance[k * this.size + k];
    }
  }

  average(name: string, expectation: ConditionalExpectation, step: Step): number {
    const [{ states, weights }, { mean, covariance, parent }] = [this.#centres, this.#work];
    let sum = 0;
    for (let i = 0; i < this.count; i++) {
      if (weights[i] === 0) continue;
      readParticle(mean, states, i);
      this.#local.covariance(covariance, i);
      if (this.#parents) readParticle(parent, this.#parents, i);
      const value = expectation(mean, covariance, this.#parents && parent, step);
      if (!Number.isFinite(value)) {
        throw new ModelError(
          `the expectation ${name} gave ${showValue(value)} at row ${step.time}, for the mean ${mean.join(", ")}`,
        );
      }
      sum += weights[i] * value;
    }
    return sum;
  }
}
