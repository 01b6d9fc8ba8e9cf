import type { Summary, SwitchingLinearStructure, Variable } from "@seqbayes/models";
import { wrapAngle } from "@seqbayes/models";
import type { GaussianSum } from "./gaussian-sum.js";

/** Writes the marginals of a switching model's `states` under a normalised sum whose terms each have one regime. */
export function summarizeGaussianSum(
  out: Summary,
  states: readonly Variable[],
  { regimes, regimeComponents, linearComponents, size }: SwitchingLinearStructure,
  sum: GaussianSum,
): void {
  const { mean, covariance } = sum.collapse();
  linearComponents.forEach((component, k) => {
    const { period } = states[component];
    out.mean[component] = period === undefined ? mean[k] : wrapAngle(mean[k], period);
    out.variance[component] = covariance[k * size + k];
  });
  regimeComponents.forEach((component, k) => {
    const shares = out.probabilities[component]?.fill(0);
    let [first, second] = [0, 0];
    for (let i = 0; i < sum.count; i++) {
      const weight = Math.exp(sum.terms[i].logWeight);
      const value = regimes.values[k * regimes.size + sum.terms[i].regime];
      if (shares !== undefined) shares[value] += weight;
      first += weight * value;
    }
    for (let i = 0; i < sum.count; i++) {
      const value = regimes.values[k * regimes.size + sum.terms[i].regime];
      second += Math.exp(sum.terms[i].logWeight) * (value - first) ** 2;
    }
    out.mean[component] = first;
    out.variance[component] = second;
  });
}
