import type { Random } from "@seqbayes/distributions";
import { oneOf } from "@seqbayes/models";

/** The distance, between the weights before and after pruning, whose expectation is made least. */
export type PruningRule = "kullback-leibler" | "chi-square";

/**
 * Leaves at most `most` of the weights positive, in place, and keeps the expectation of each. The others get a
 * log weight of -Infinity. Neighbours in the list share their luck, so put like terms side by side.
 */
export type Pruner = (logWeights: Float64Array, most: number, random: Random) => void;

/**
 * A pruner with its own working memory. A weight W survives with probability min(W / λ, 1) under
 * "kullback-leibler" (Fearnhead and Clifford, "On-line inference for hidden Markov models via particle filters",
 * 2003) or the root of that under "chi-square", and is divided by that probability. It costs a sort.
 */
export function createPruner(rule: PruningRule): Pruner {
  const power = oneOf("pruning", rule, ["kullback-leibler", "chi-square"]) === "chi-square" ? 0.5 : 1;
  let room = new Float64Array(0);
  return (logWeights, most, random) => {
    if (room.length < logWeights.length) room = new Float64Array(logWeights.length);
    let positive = 0;
    for (let i = 0; i < logWeights.length; i++)
      if (logWeights[i] > -Infinity) room[positive++] = power * logWeights[i];
    if (positive <= most) return;
    const logThreshold = findThreshold(room.subarray(0, positive).sort(), most);
    let position = random.uniform();
    for (let i = 0, kept = 0; i < logWeights.length; i++) {
      const logChance = power * logWeights[i] - logThreshold;
      if (logChance < 0) position += Math.exp(logChance);
      if (kept === most || (logChance < 0 && position < 1)) {
        logWeights[i] = -Infinity;
        continue;
      }
      kept++;
      if (logChance < 0) {
        position -= 1;
        logWeights[i] -= logChance;
      }
    }
  };
}

/**
 * The log of the λ at which min(size / λ, 1) sums to `most`, from the logs of the sizes in rising order. Each
 * running sum is kept as a multiple of its largest term, so that no size is too small to count.
 */
function findThreshold(logSizes: Float64Array, most: number): number {
  let threshold = 0;
  for (let i = 0, sum = 0; i < logSizes.length; i++) {
    sum = 1 + (i > 0 ? sum * Math.exp(logSizes[i - 1] - logSizes[i]) : 0);
    const places = most - (logSizes.length - 1 - i);
    if (places < 1) continue;
    if (sum < places) break;
    threshold = logSizes[i] + Math.log(sum / places);
  }
  return threshold;
}
