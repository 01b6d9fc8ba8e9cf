import { weightedMoments } from "@seqbayes/linalg";
import type { Cloud, Variable } from "./model.js";
import type { Summary } from "./results.js";

/** The difference `angle`, brought within half a period of zero. */
export function wrapAngle(angle: number, period: number): number {
  return angle - period * Math.round(angle / period);
}

/**
 * Writes the marginals of a cloud under weights that sum to 1. An angle gets its circular mean, within half
 * a period of zero, and its variance about that mean the short way round.
 */
export function summarizeCloud(
  out: Summary,
  variables: readonly Variable[],
  cloud: Cloud,
  weights: Float64Array,
): void {
  const count = weights.length;
  weightedMoments(out.mean, out.variance, cloud, weights);
  for (let k = 0; k < variables.length; k++) {
    const { period } = variables[k];
    const shares = out.probabilities[k];
    if (shares !== undefined) {
      shares.fill(0);
      for (let i = 0; i < count; i++) shares[cloud[k * count + i]] += weights[i];
    } else if (period !== undefined) {
      [out.mean[k], out.variance[k]] = circularMoments(
        cloud.subarray(k * count, (k + 1) * count),
        weights,
        period,
      );
    }
  }
}

function circularMoments(angles: Float64Array, weights: Float64Array, period: number): [number, number] {
  const toRadians = (2 * Math.PI) / period;
  const average = (term: (angle: number) => number): number =>
    angles.reduce((sum, angle, i) => (weights[i] > 0 ? sum + weights[i] * term(angle) : sum), 0);
  const sine = average((angle) => Math.sin(angle * toRadians));
  const cosine = average((angle) => Math.cos(angle * toRadians));
  const mean = Math.atan2(sine, cosine) / toRadians;
  return [mean, average((angle) => wrapAngle(angle - mean, period) ** 2)];
}
