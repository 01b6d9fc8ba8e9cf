import { badArgument, listOf, notNegative, probability as checkProbability, sum } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { type Family, isPositive, Law } from "../family.js";
import type { Random } from "../random.js";

/** How far probabilities may sum from 1, from rounding in their source. */
const ROUNDING = 1e-6;

/** The law that gives index k with probability `p[k]`. The probabilities must sum to 1. */
export function categorical(p: ArrayLike<number>): ScalarDistribution {
  const shares = listOf("categorical", "p", p, notNegative);
  const total = sum(shares);
  if (Math.abs(total - 1) > ROUNDING) throw badArgument("categorical", "the sum of p", "1", total);
  for (let k = 0; k < shares.length; k++) shares[k] /= total;
  return new Law(CATEGORICAL, shares);
}

/** The law that gives 1 with probability `p`, and otherwise 0. */
export function bernoulli(p: number): ScalarDistribution {
  return new Law(BERNOULLI, checkProbability("bernoulli", "p", p));
}

/** An index drawn in proportion to `weights`, which need not sum to 1. It never has a weight of zero. */
export function drawCategorical(random: Random, weights: ArrayLike<number>): number {
  return categoricalQuantile(random.uniform(), weights);
}

/** The first index of positive weight at which the running share of `weights` reaches `probability`. */
export function categoricalQuantile(probability: number, weights: ArrayLike<number>): number {
  let total = 0;
  for (let k = 0; k < weights.length; k++) total += weights[k] >= 0 ? weights[k] : NaN;
  if (!isPositive(total)) return NaN;
  // The running sum repeats the additions above, so it ends at `total` exactly and cannot fall short.
  const target = probability * total;
  for (let k = 0, running = 0; k < weights.length; k++) {
    running += weights[k];
    if (running >= target && weights[k] > 0) return k;
  }
  return NaN;
}

export function bernoulliLogDensity(value: number, p: number): number {
  if (!(p >= 0 && p <= 1) || Number.isNaN(value)) return NaN;
  return value === 1 ? Math.log(p) : value === 0 ? Math.log1p(0 - p) : -Infinity;
}

function meanIndex(shares: readonly number[]): number {
  return shares.reduce((total, share, k) => total + share * k, 0);
}

const CATEGORICAL: Family<readonly number[]> = {
  name: "categorical",
  discrete: true,
  draw: drawCategorical,
  logDensity: (value, shares) => Math.log(shares[value] ?? 0),
  cdf: (value, shares) => Math.min(1, sum(shares.slice(0, value + 1))),
  quantile: categoricalQuantile,
  mean: meanIndex,
  variance(shares) {
    const mean = meanIndex(shares);
    return shares.reduce((total, share, k) => total + share * (k - mean) ** 2, 0);
  },
  support: (shares) => [shares.findIndex(isPositive), shares.findLastIndex(isPositive)],
};

const BERNOULLI: Family = {
  name: "bernoulli",
  discrete: true,
  draw: (random, p) => (random.uniform() < p ? 1 : 0),
  logDensity: bernoulliLogDensity,
  cdf: (_, p) => 1 - p,
  quantile: (probability, p) => (probability > 1 - p ? 1 : 0),
  mean: (p) => p,
  variance: (p) => p * (1 - p),
  support: (p) => [Math.floor(p), Math.ceil(p)],
};
