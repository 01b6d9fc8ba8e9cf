import { positive } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { type Family, isPositive, Law } from "../family.js";
import type { Random } from "../random.js";
import { logBeta } from "../special/beta.js";
import { incompleteBeta, inverseIncompleteBeta } from "../special/incomplete-beta.js";
import { logBinomialTerm } from "../special/saddle-point.js";
import { drawLogGamma } from "./draw-gamma.js";

/** The beta law with mean a / (a + b). */
export function beta(a: number, b: number): ScalarDistribution {
  return new Law(BETA, positive("beta", "a", a), positive("beta", "b", b));
}

/** A beta draw. It lies strictly between 0 and 1 even for tiny shapes, so its density is finite. */
export function drawBeta(random: Random, a: number, b: number): number {
  const logOdds = drawLogGamma(random, a) - drawLogGamma(random, b);
  const odds = Math.exp(-Math.abs(logOdds));
  const draw = (logOdds < 0 ? odds : 1) / (1 + odds);
  return Math.min(Math.max(draw, Number.MIN_VALUE), 1 - Number.EPSILON / 2);
}

export function betaLogDensity(value: number, a: number, b: number): number {
  if (!(isPositive(a) && isPositive(b))) return NaN;
  if (value < 0 || value > 1) return -Infinity;
  if (a > 16 && b > 16) return Math.log(a + b - 1) + logBinomialTerm(a - 1, b - 1, value, 1 - value);
  const left = a === 1 ? 0 * value : (a - 1) * Math.log(value);
  const right = b === 1 ? 0 : (b - 1) * Math.log1p(-value);
  return left + right - logBeta(a, b);
}

export function betaQuantile(probability: number, a: number, b: number): number {
  return isPositive(a) && isPositive(b) ? inverseIncompleteBeta(probability, a, b) : NaN;
}

const BETA: Family = {
  name: "beta",
  draw: drawBeta,
  logDensity: betaLogDensity,
  cdf: (value, a, b) => incompleteBeta(value, a, b),
  quantile: betaQuantile,
  mean: (a, b) => a / (a + b),
  variance: (a, b) => (a * b) / ((a + b) ** 2 * (a + b + 1)),
  support: () => [0, 1],
};
