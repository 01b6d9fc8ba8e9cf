import { badArgument, probability as checkProbability } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { type Family, Law } from "../family.js";
import type { Random } from "../random.js";
import { incompleteBeta } from "../special/incomplete-beta.js";
import { normalQuantile } from "../special/normal.js";
import { countQuantile } from "../special/numerics.js";
import { logBinomialTerm } from "../special/saddle-point.js";

/** The number of successes in `n` trials, each with probability `p`. */
export function binomial(n: number, p: number): ScalarDistribution {
  if (!(Number.isInteger(n) && n >= 0)) throw badArgument("binomial", "n", "a whole number of at least 0", n);
  return new Law(BINOMIAL, n, checkProbability("binomial", "p", p));
}

/**
 * A binomial draw at a bounded expected cost: inversion for a small mean, and otherwise the transformed
 * rejection of Hörmann, "The Generation of Binomial Random Variates", 1993.
 */
export function drawBinomial(random: Random, n: number, p: number): number {
  if (!isSound(n, p)) return NaN;
  if (p > 0.5) return n - drawBinomial(random, n, 1 - p);
  if (n * p < 10) return invert(random.uniform(), n, p);
  const sd = Math.sqrt(n * p * (1 - p));
  const b = 1.15 + 2.53 * sd;
  const a = -0.0873 + 0.0248 * b + 0.01 * p;
  for (;;) {
    const u = random.uniform() - 0.5;
    const v = random.uniform();
    const edge = 0.5 - Math.abs(u);
    const count = Math.floor(((2 * a) / edge + b) * u + n * p + 0.5);
    if (count < 0 || count > n) continue;
    if (edge >= 0.07 && v <= 0.92 - 4.2 / b) return count;
    const height = (v * (2.83 + 5.1 / b) * sd) / (a / (edge * edge) + b);
    const logPeak = binomialLogDensity(Math.floor((n + 1) * p), n, p);
    if (Math.log(height) <= binomialLogDensity(count, n, p) - logPeak) return count;
  }
}

export function binomialLogDensity(value: number, n: number, p: number): number {
  if (!isSound(n, p) || Number.isNaN(value)) return NaN;
  if (!Number.isInteger(value) || value < 0 || value > n) return -Infinity;
  return logBinomialTerm(value, n - value, p, 1 - p) + 0;
}

export function binomialQuantile(probability: number, n: number, p: number): number {
  if (!isSound(n, p)) return NaN;
  if (p === 0 || p === 1) return n * p;
  if (probability === 0 || probability === 1) return n * probability;
  const guess = n * p + Math.sqrt(n * p * (1 - p)) * normalQuantile(probability);
  return countQuantile(binomialCdf, probability, guess, n, p);
}

function binomialCdf(count: number, n: number, p: number): number {
  return count >= n ? 1 : incompleteBeta(p, count + 1, n - count, "upper");
}

function isSound(n: number, p: number): boolean {
  return Number.isInteger(n) && n >= 0 && p >= 0 && p <= 1;
}

function invert(probability: number, n: number, p: number): number {
  let count = 0;
  for (let term = Math.exp(n * Math.log1p(-p)); probability > term && term > 1e-18 && count < n; count++) {
    probability -= term;
    term *= ((n - count) * p) / ((count + 1) * (1 - p));
  }
  return count;
}

const BINOMIAL: Family = {
  name: "binomial",
  discrete: true,
  draw: drawBinomial,
  logDensity: binomialLogDensity,
  cdf: binomialCdf,
  quantile: binomialQuantile,
  mean: (n, p) => n * p,
  variance: (n, p) => n * p * (1 - p),
  support: (n, p) => [p === 1 ? n : 0, p === 0 ? 0 : n],
};
