import { positive } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { type Family, halfLine, isPositive, Law } from "../family.js";
import type { Random } from "../random.js";
import { logGamma } from "../special/gamma.js";
import { incompleteGamma, inverseIncompleteGamma } from "../special/incomplete-gamma.js";
import { logPoissonTerm } from "../special/saddle-point.js";
import { drawGamma } from "./draw-gamma.js";

/** The gamma law with mean `shape` / `rate`. */
export function gamma(shape: number, rate: number): ScalarDistribution {
  return new Law(GAMMA, positive("gamma", "shape", shape), positive("gamma", "rate", rate));
}

/** The chi-square law with `df` degrees of freedom. It is gamma(df / 2, 1 / 2), and has that `family`. */
export function chiSquare(df: number): ScalarDistribution {
  return new Law(GAMMA, positive("chiSquare", "df", df) / 2, 0.5);
}

/** The law of `scale` / x, for x ~ gamma(shape, 1). */
export function invgamma(shape: number, scale: number): ScalarDistribution {
  return new Law(INVGAMMA, positive("invgamma", "shape", shape), positive("invgamma", "scale", scale));
}

export function gammaLogDensity(value: number, shape: number, rate: number): number {
  if (!(isPositive(shape) && isPositive(rate))) return NaN;
  if (value < 0) return -Infinity;
  if (shape === 1 || shape > 16) return logPoissonTerm(shape - 1, rate * value) + Math.log(rate);
  return shape * Math.log(rate) + (shape - 1) * Math.log(value) - rate * value - logGamma(shape);
}

export function gammaQuantile(probability: number, shape: number, rate: number): number {
  return isPositive(shape) && isPositive(rate) ? inverseIncompleteGamma(probability, shape) / rate : NaN;
}

/** An inverse gamma draw. One too large for a double comes as the largest double. */
export function drawInvgamma(random: Random, shape: number, scale: number): number {
  return Math.min(1 / drawGamma(random, shape, scale), Number.MAX_VALUE);
}

export function invgammaLogDensity(value: number, shape: number, scale: number): number {
  if (!(isPositive(shape) && isPositive(scale))) return NaN;
  return value <= 0 ? -Infinity : logPoissonTerm(shape, scale / value) + Math.log(shape) - Math.log(value);
}

export function invgammaQuantile(probability: number, shape: number, scale: number): number {
  if (!(isPositive(shape) && isPositive(scale))) return NaN;
  return scale / inverseIncompleteGamma(probability, shape, "upper");
}

const GAMMA: Family = {
  name: "gamma",
  draw: drawGamma,
  logDensity: gammaLogDensity,
  cdf: (value, shape, rate) => incompleteGamma(rate * value, shape),
  quantile: gammaQuantile,
  mean: (shape, rate) => shape / rate,
  variance: (shape, rate) => shape / rate ** 2,
  support: halfLine,
};

const INVGAMMA: Family = {
  name: "invgamma",
  draw: drawInvgamma,
  logDensity: invgammaLogDensity,
  cdf: (value, shape, scale) => incompleteGamma(scale / Math.abs(value), shape, "upper"),
  quantile: invgammaQuantile,
  mean: (shape, scale) => (shape > 1 ? scale / (shape - 1) : Infinity),
  variance: (shape, scale) => (shape > 2 ? (scale / (shape - 1)) ** 2 / (shape - 2) : Infinity),
  support: halfLine,
};
