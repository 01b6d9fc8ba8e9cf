import { badArgument, finite } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { type Family, isPositive, Law } from "../family.js";

/** The uniform law from `low` to `high`. */
export function uniform(low: number, high: number): ScalarDistribution {
  if (finite("uniform", "low", low) >= finite("uniform", "high", high)) {
    throw badArgument("uniform", "high", `above low, which is ${low}`, high);
  }
  return new Law(UNIFORM, low, high);
}

export function uniformLogDensity(value: number, low: number, high: number): number {
  if (!isPositive(high - low) || Number.isNaN(value)) return NaN;
  return value < low || value > high ? -Infinity : 0 - Math.log(high - low);
}

const UNIFORM: Family = {
  name: "uniform",
  draw: (random, low, high) => low + (high - low) * random.uniform(),
  logDensity: uniformLogDensity,
  cdf: (value, low, high) => (value - low) / (high - low),
  quantile: (probability, low, high) => low + (high - low) * probability,
  mean: (low, high) => (low + high) / 2,
  variance: (low, high) => (high - low) ** 2 / 12,
  support: (low, high) => [low, high],
};
