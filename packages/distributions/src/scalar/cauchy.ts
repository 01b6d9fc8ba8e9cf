import { finite, positive } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { type Family, isPositive, Law } from "../family.js";

/** The Cauchy law, with quartiles at `location` ± `scale`. It has no mean or variance: both are NaN. */
export function cauchy(location: number, scale: number): ScalarDistribution {
  return new Law(CAUCHY, finite("cauchy", "location", location), positive("cauchy", "scale", scale));
}

export function cauchyLogDensity(value: number, location: number, scale: number): number {
  return isPositive(scale) ? -logOnePlusSquare((value - location) / scale) - Math.log(Math.PI * scale) : NaN;
}

export function cauchyQuantile(probability: number, location: number, scale: number): number {
  if (!isPositive(scale)) return NaN;
  if (probability < 0.25) return location - scale / Math.tan(Math.PI * probability);
  if (probability > 0.75) return location + scale / Math.tan(Math.PI * (1 - probability));
  return location + scale * Math.tan(Math.PI * (probability - 0.5));
}

/** log(1 + z²), also where z² would overflow. */
export function logOnePlusSquare(z: number): number {
  return Math.abs(z) < 1e100 ? Math.log1p(z * z) : 2 * Math.log(Math.abs(z));
}

const CAUCHY: Family = {
  name: "cauchy",
  draw: (random, location, scale) => cauchyQuantile(random.uniform(), location, scale),
  logDensity: cauchyLogDensity,
  cdf: (value, location, scale) => Math.atan2(scale, location - value) / Math.PI,
  quantile: cauchyQuantile,
  mean: () => NaN,
  variance: () => NaN,
};
