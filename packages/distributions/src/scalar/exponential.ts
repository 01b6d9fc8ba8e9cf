import { finite, positive } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { type Family, halfLine, isPositive, Law } from "../family.js";

/** The exponential law with mean 1 / `rate`. */
export function exponential(rate: number): ScalarDistribution {
  return new Law(EXPONENTIAL, positive("exponential", "rate", rate));
}

/** The two-sided exponential law, whose mean distance from `location` is `scale`. */
export function laplace(location: number, scale: number): ScalarDistribution {
  return new Law(LAPLACE, finite("laplace", "location", location), positive("laplace", "scale", scale));
}

export function exponentialLogDensity(value: number, rate: number): number {
  if (!isPositive(rate)) return NaN;
  return value < 0 ? -Infinity : Math.log(rate) - rate * value;
}

export function exponentialQuantile(probability: number, rate: number): number {
  return isPositive(rate) ? -Math.log1p(-probability) / rate : NaN;
}

export function laplaceLogDensity(value: number, location: number, scale: number): number {
  return isPositive(scale) ? -Math.abs(value - location) / scale - Math.log(2 * scale) : NaN;
}

export function laplaceQuantile(probability: number, location: number, scale: number): number {
  if (!isPositive(scale)) return NaN;
  return location + scale * (probability < 0.5 ? Math.log(2 * probability) : -Math.log(2 - 2 * probability));
}

const EXPONENTIAL: Family = {
  name: "exponential",
  draw: (random, rate) => exponentialQuantile(random.uniform(), rate),
  logDensity: exponentialLogDensity,
  cdf: (value, rate) => -Math.expm1(-rate * value),
  quantile: exponentialQuantile,
  mean: (rate) => 1 / rate,
  variance: (rate) => 1 / rate ** 2,
  support: halfLine,
};

const LAPLACE: Family = {
  name: "laplace",
  draw: (random, location, scale) => laplaceQuantile(random.uniform(), location, scale),
  logDensity: laplaceLogDensity,
  cdf(value, location, scale) {
    const tail = Math.exp(-Math.abs(value - location) / scale) / 2;
    return value < location ? tail : 1 - tail;
  },
  quantile: laplaceQuantile,
  mean: (location) => location,
  variance: (_, scale) => 2 * scale ** 2,
};
