import type { AffineGaussian } from "@seqbayes/models";
import type { GaussianState } from "./api.js";
import { LOG_TWO_PI } from "./measurement-update.js";

/**
 * A whole row for one state and one noisy observation, where the general loops would cost more than the
 * arithmetic. It returns the log density of `value`.
 */
export function absorbScalar(
  { mean, covariance }: GaussianState,
  transition: AffineGaussian,
  observation: AffineGaussian,
  value: number,
): number {
  const factor = transition.matrix[0];
  const predicted = (mean[0] = transition.offset[0] + factor * mean[0]);
  const spread = (covariance[0] = transition.covariance[0] + factor * (factor * covariance[0]));
  const centred = value - observation.offset[0];
  if (Number.isNaN(centred)) return 0;
  const loading = observation.matrix[0];
  const noise = observation.covariance[0];
  const residual = centred - loading * predicted;
  const variance = loading * (spread * loading) + noise;
  mean[0] += ((spread * loading) / variance) * residual;
  covariance[0] = spread * (noise / variance);
  return -0.5 * (LOG_TWO_PI + Math.log(variance) + (residual * residual) / variance);
}
