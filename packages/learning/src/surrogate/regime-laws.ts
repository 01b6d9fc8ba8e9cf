import { type GaussianState, RegimeBranching, RegimeMixture } from "@seqbayes/filters";
import { logSumExp } from "@seqbayes/linalg";
import type { Step } from "@seqbayes/models";
import type { Sizes } from "./api.js";
import type { Target } from "./target.js";

/** What the filter knows at one row, for each regime there. */
export interface RegimeLaws {
  /** The log probability of the regime. */
  readonly logWeights: Float64Array;
  /** The mean and covariance of the continuous state. */
  readonly moments: readonly GaussianState[];
  /** The expected log ratio of the surrogate's past to the model's, with the lower bound so far taken out. */
  readonly costs: Float64Array;
}

/** Room for `count` means and covariances. */
export function blankMoments({ count, size }: Sizes): GaussianState[] {
  return Array.from({ length: count }, () => ({
    mean: new Float64Array(size),
    covariance: new Float64Array(size * size),
  }));
}

/** Room for one row. */
export function blankLaws(sizes: Sizes): RegimeLaws {
  return {
    logWeights: new Float64Array(sizes.count),
    moments: blankMoments(sizes),
    costs: new Float64Array(sizes.count),
  };
}

/** Whether a surrogate can take this row: nothing is missing, in it or in the row before. */
export function isComplete({ time, observation, previousObservation }: Step): boolean {
  for (let c = 0; c < observation.length; c++)
    if (Number.isNaN(observation[c] + previousObservation[c])) return false;
  return time > 0;
}

/** Turns log weights into shares that sum to 1, or into zeros. Returns the log of their sum. */
export function toShares(weights: Float64Array): number {
  const logSum = logSumExp(weights);
  for (let i = 0; i < weights.length; i++)
    weights[i] = logSum > -Infinity ? Math.exp(weights[i] - logSum) : 0;
  return logSum;
}

/** Writes the mean and covariance of a mixture. */
export function pool(
  { mean, covariance }: GaussianState,
  parts: readonly GaussianState[],
  shares: Float64Array,
): void {
  const size = mean.length;
  for (let a = 0; a < size; a++) {
    mean[a] = 0;
    for (let i = 0; i < shares.length; i++) mean[a] += shares[i] * parts[i].mean[a];
    for (let b = 0; b <= a; b++) {
      let sum = 0;
      for (let i = 0; i < shares.length; i++) {
        const part = parts[i];
        sum +=
          shares[i] * (part.covariance[a * size + b] + (part.mean[a] - mean[a]) * (part.mean[b] - mean[b]));
      }
      covariance[a * size + b] = covariance[b * size + a] = sum;
    }
  }
}

/** Makes `out` the mixture of one Gaussian for each regime. */
export function writeMixture(out: RegimeMixture, { logWeights, moments }: RegimeLaws): RegimeMixture {
  out.count = moments.length;
  out.logWeights.set(logWeights);
  for (let j = 0; j < moments.length; j++) out.write((out.regimes[j] = j), moments[j]);
  return out;
}

/**
 * The model's own step, from one Gaussian for each regime to one again, by matching moments. It is exact at the
 * first row, and takes the rows that the surrogate cannot.
 */
export class ModelStep {
  readonly #branching: RegimeBranching;
  readonly #parents: RegimeMixture;
  readonly #children: RegimeMixture;
  readonly #room: RegimeLaws;

  constructor(target: Target) {
    const { structure, count, model } = target;
    this.#branching = new RegimeBranching(structure, model.observations);
    this.#parents = new RegimeMixture(structure, count);
    this.#children = new RegimeMixture(structure, count * count);
    this.#room = blankLaws(target);
  }

  /** Writes the laws at the row of `step`, and returns the log density of that row. */
  advance(next: RegimeLaws, last: RegimeLaws, step: Step): number {
    const { logWeights: shares, moments } = this.#room;
    const count = moments.length;
    writeMixture(this.#parents, last);
    if (step.time === 0) this.#parents.logWeights.fill(-Math.log(count));
    const logDensity = this.#branching.branch(this.#children, this.#parents, step);
    for (let j = 0; j < count; j++) {
      for (let i = 0; i < count; i++) {
        shares[i] = this.#children.logWeights[j * count + i];
        this.#children.read(moments[i], j * count + i);
      }
      next.logWeights[j] = toShares(shares);
      next.costs[j] = -next.logWeights[j];
      pool(next.moments[j], moments, shares);
    }
    return logDensity;
  }
}
