import { notNegative, positive } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { type Family, halfLine, isPositive, Law } from "../family.js";
import type { Random } from "../random.js";
import { drawGamma } from "../scalar/draw-gamma.js";
import { incompleteBeta } from "../special/incomplete-beta.js";
import { normalQuantile } from "../special/normal.js";
import { countQuantile } from "../special/numerics.js";
import { logBinomialTerm } from "../special/saddle-point.js";
import { drawPoisson } from "./poisson.js";

/** Counts with variance mean + mean² / size. They tend to the Poisson law as `size` grows. */
export function negbinomial(mean: number, size: number): ScalarDistribution {
  return new Law(
    NEGBINOMIAL,
    notNegative("negbinomial", "mean", mean),
    positive("negbinomial", "size", size),
  );
}

export function drawNegbinomial(random: Random, mean: number, size: number): number {
  return isSound(mean, size) ? drawPoisson(random, mean * drawGamma(random, size, size)) : NaN;
}

export function negbinomialLogDensity(value: number, mean: number, size: number): number {
  if (!isSound(mean, size) || Number.isNaN(value)) return NaN;
  if (!Number.isInteger(value) || value < 0) return -Infinity;
  return logBinomialTerm(size, value, size / (size + mean), mean / (size + mean)) - Math.log1p(value / size);
}

export function negbinomialQuantile(probability: number, mean: number, size: number): number {
  if (!isSound(mean, size)) return NaN;
  if (mean === 0 || probability === 0) return 0;
  if (probability === 1) return Infinity;
  const guess = mean + Math.sqrt(variance(mean, size)) * normalQuantile(probability);
  return countQuantile(negbinomialCdf, probability, guess, mean, size);
}

function negbinomialCdf(count: number, mean: number, size: number): number {
  return size < mean
    ? incompleteBeta(size / (size + mean), size, count + 1)
    : incompleteBeta(mean / (size + mean), count + 1, size, "upper");
}

function variance(mean: number, size: number): number {
  return mean + mean ** 2 / size;
}

function isSound(mean: number, size: number): boolean {
  return (mean === 0 || isPositive(mean)) && isPositive(size);
}

const NEGBINOMIAL: Family = {
  name: "negbinomial",
  discrete: true,
  draw: drawNegbinomial,
  logDensity: negbinomialLogDensity,
  cdf: negbinomialCdf,
  quantile: negbinomialQuantile,
  mean: (mean) => mean,
  variance,
  support: (mean) => (mean === 0 ? [0, 0] : halfLine()),
};
