import { notNegative } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { type Family, halfLine, Law } from "../family.js";
import type { Random } from "../random.js";
import { incompleteGamma } from "../special/incomplete-gamma.js";
import { normalQuantile } from "../special/normal.js";
import { countQuantile } from "../special/numerics.js";
import { logPoissonTerm } from "../special/saddle-point.js";

/** The Poisson law with mean `rate`, which may be 0. */
export function poisson(rate: number): ScalarDistribution {
  return new Law(POISSON, notNegative("poisson", "rate", rate));
}

/**
 * A Poisson draw at a bounded expected cost: inversion for a small rate, and otherwise Hörmann, "The
 * Transformed Rejection Method for Generating Poisson Random Variables", 1993.
 */
export function drawPoisson(random: Random, rate: number): number {
  if (!isRate(rate)) return NaN;
  if (rate < 10) return invert(random.uniform(), rate);
  const b = 0.931 + 2.53 * Math.sqrt(rate);
  const a = -0.059 + 0.02483 * b;
  for (;;) {
    const u = random.uniform() - 0.5;
    const v = random.uniform();
    const edge = 0.5 - Math.abs(u);
    const count = Math.floor(((2 * a) / edge + b) * u + rate + 0.43);
    if (edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) return count;
    if (count < 0 || (edge < 0.013 && v > edge)) continue;
    const height = (v * (1.1239 + 1.1328 / (b - 3.4))) / (a / (edge * edge) + b);
    if (Math.log(height) <= logPoissonTerm(count, rate)) return count;
  }
}

export function poissonLogDensity(value: number, rate: number): number {
  if (!isRate(rate) || Number.isNaN(value)) return NaN;
  return Number.isInteger(value) && value >= 0 ? logPoissonTerm(value, rate) : -Infinity;
}

export function poissonQuantile(probability: number, rate: number): number {
  if (!isRate(rate)) return NaN;
  if (rate === 0 || probability === 0) return 0;
  if (probability === 1) return Infinity;
  return countQuantile(
    poissonCdf,
    probability,
    rate + Math.sqrt(rate) * normalQuantile(probability),
    rate,
    0,
  );
}

function poissonCdf(count: number, rate: number): number {
  return incompleteGamma(rate, count + 1, "upper");
}

function isRate(rate: number): boolean {
  return rate >= 0 && rate < Infinity;
}

function invert(probability: number, rate: number): number {
  let count = 0;
  for (let term = Math.exp(-rate); probability > term && term > 1e-18; term *= rate / ++count)
    probability -= term;
  return count;
}

const POISSON: Family = {
  name: "poisson",
  discrete: true,
  draw: drawPoisson,
  logDensity: poissonLogDensity,
  cdf: poissonCdf,
  quantile: poissonQuantile,
  mean: (rate) => rate,
  variance: (rate) => rate,
  support: (rate) => (rate === 0 ? [0, 0] : halfLine()),
};
