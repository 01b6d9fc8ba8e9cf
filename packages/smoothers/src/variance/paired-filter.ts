import { ErrorTrackingFilter, LineagePairs, type ParticleOptions } from "@seqbayes/filters";
import type { Model, Stored } from "@seqbayes/models";

/** The default count of particles, since a row costs its cube. */
const PARTICLES = 100;

/** The most numbers that the matrices over pairs of particles may hold together: 512 MiB. */
export const MATRIX_LIMIT = 2 ** 26;

/**
 * The forward pass of "var-ffbs". Draw two paths backwards, and keep the pairs that never meet: the variance of
 * a smoothed estimate is minus the covariance of the functional along the two.
 *
 * Petetin, "Generative models for time series data", 2023, sums instead over the pairs that meet once. The limit
 * is the same, but that sum is low by a share of about rows / particles.
 */
export class PairedFilter extends ErrorTrackingFilter<LineagePairs> {
  constructor(model: Model, options: ParticleOptions, settings?: Stored) {
    super(
      model,
      { ...options, particles: options.particles ?? PARTICLES },
      { method: "var-ffbs", settings },
      (count) => new LineagePairs(model, "var-ffbs", count),
    );
  }
}

/**
 * Minus the covariance, from the pairs' mean value and mean product. Rounding about zero counts as zero, on the
 * scale `square` of the squared values.
 */
export function varianceOfPairs(mean: number, product: number, square: number): number {
  const variance = mean * mean - product;
  return Math.abs(variance) <= 1e-24 * square ? 0 : variance;
}

/** The warning for variances that give no standard error, if there are any. `place` names one by its index. */
export function failureWarnings(variances: Float64Array, place: (index: number) => string): string[] {
  const failed = Array.from(variances.keys()).filter((index) => !(variances[index] >= 0));
  if (failed.length === 0) return [];
  const first = variances[failed[0]];
  const cause =
    first < 0 ? `has a negative variance estimate, ${first.toPrecision(2)}` : "rests on a single lineage";
  return [
    `The standard error is NaN for ${failed.length} of ${variances.length} smoothed values. The first, ` +
      `${place(failed[0])}, ${cause}. Use more particles.`,
  ];
}
