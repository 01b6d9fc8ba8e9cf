import { normalizeWeights, weightedMoments } from "@seqbayes/linalg";
import type { Cloud } from "@seqbayes/models";

/** Moves drawn from a proposal, each from a parent drawn from the filter at the row before. */
export interface WeighedMoves {
  /** The log of transition density × observation density / proposal density. */
  readonly logWeights: Float64Array;
  /** The gradient of each log weight in the parameters, with one run per parameter. */
  readonly gradients: Cloud;
}

/**
 * The log of the sum of the weights, and its gradient, which is zero if every weight is. Alone, this is the gradient
 * of online variational SMC, which leaves out how the filter depends on the parameters.
 */
export function logWeightSumGradient({ logWeights, gradients }: WeighedMoves): {
  logSum: number;
  gradient: Float64Array;
} {
  const weights = new Float64Array(logWeights.length);
  const { logSum } = normalizeWeights(weights, logWeights);
  const gradient = new Float64Array(gradients.length / weights.length);
  if (logSum > -Infinity) weightedMoments(gradient, gradient.slice(), gradients, weights);
  return { logSum, gradient };
}

/**
 * Estimates the gradient of the expected log of the mean of M weights, a lower bound on a row's log density that
 * closes as 1 / M. Each outer move in turn joins the M - 1 shared ones, at O(outer + shared) in all.
 *
 * @param scores For each outer move, the gradient of the log of the filter's density at its parent, up to a constant.
 * @returns undefined when every shared weight is zero.
 */
export function importanceWeightedGradient(
  outer: WeighedMoves,
  scores: Cloud,
  shared: WeighedMoves,
): Float64Array | undefined {
  const { logSum, gradient: common } = logWeightSumGradient(shared);
  if (logSum === -Infinity) return undefined;
  const count = outer.logWeights.length;
  const samples = shared.logWeights.length + 1;
  const shares = outer.logWeights.map((logWeight) => 1 / (1 + Math.exp(logSum - logWeight)));
  const gains = outer.logWeights.map(
    (logWeight) => Math.max(logWeight - logSum, 0) + Math.log1p(Math.exp(-Math.abs(logWeight - logSum))),
  );
  const meanGain = gains.reduce((sum, gain) => sum + gain, 0) / count;
  return common.map((base, k) => {
    let [direct, covariance] = [0, 0];
    for (let i = 0, at = k * count; i < count; i++, at++) {
      if (shares[i] > 0) direct += shares[i] * (outer.gradients[at] - base);
      covariance += (gains[i] - meanGain) * scores[at];
    }
    return base + direct / count + (samples * covariance) / Math.max(count - 1, 1);
  });
}
