import type { Variable } from "@seqbayes/models";
import type { GaussianState } from "../gaussian/index.js";
import { principal } from "./linearization.js";

/** A Gaussian law of `size` components, all zero. */
export function createGaussian(size: number): GaussianState {
  return { mean: new Float64Array(size), covariance: new Float64Array(size * size) };
}

export function copyGaussian(out: GaussianState, { mean, covariance }: GaussianState): void {
  out.mean.set(mean);
  out.covariance.set(covariance);
}

/**
 * Writes the mean and covariance of a mixture whose weights sum to 1. A part of weight zero is not read. Angles
 * among `variables` are measured the short way round from the heaviest part.
 */
export function collapseMixture(
  out: GaussianState,
  parts: readonly GaussianState[],
  weights: ArrayLike<number>,
  variables: readonly Variable[],
): void {
  const size = out.mean.length;
  let heaviest = 0;
  for (let p = 1; p < parts.length; p++) if (weights[p] > weights[heaviest]) heaviest = p;
  const origin = parts[heaviest].mean;
  const away = (p: number, k: number): number => {
    const difference = parts[p].mean[k] - origin[k];
    return k < variables.length ? principal(difference, variables[k]) : difference;
  };
  out.mean.fill(0);
  out.covariance.fill(0);
  for (let p = 0; p < parts.length; p++) {
    if (weights[p] > 0) for (let k = 0; k < size; k++) out.mean[k] += weights[p] * away(p, k);
  }
  for (let p = 0; p < parts.length; p++) {
    if (weights[p] === 0) continue;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) {
        const spread = (away(p, i) - out.mean[i]) * (away(p, j) - out.mean[j]);
        out.covariance[j * size + i] = out.covariance[i * size + j] +=
          weights[p] * (parts[p].covariance[i * size + j] + spread);
      }
    }
  }
  for (let k = 0; k < size; k++) out.mean[k] += origin[k];
}

/** Writes the marginals of a Gaussian law, with each angle within half a period of zero. */
export function summarizeGaussian(
  out: { mean: Float64Array; variance: Float64Array },
  variables: readonly Variable[],
  { mean, covariance }: GaussianState,
): void {
  for (let k = 0; k < variables.length; k++) {
    out.mean[k] = principal(mean[k], variables[k]);
    out.variance[k] = covariance[k * (mean.length + 1)];
  }
}
