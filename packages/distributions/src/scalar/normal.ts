import { finite, notNegative } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { type Family, halfLine, isPositive, Law, pointLogDensity } from "../family.js";
import { LOG_ROOT_TWO_PI, normalCdf, normalQuantile } from "../special/normal.js";

/** The normal law. An sd of 0 makes it a point mass. */
export function normal(mean: number, sd: number): ScalarDistribution {
  return new Law(NORMAL, finite("normal", "mean", mean), notNegative("normal", "sd", sd));
}

/** The law that always gives `value`. */
export function pointMass(value: number): ScalarDistribution {
  return new Law(POINT_MASS, finite("pointMass", "value", value));
}

/** The law of exp(x), for x normal with mean `meanlog` and standard deviation `sdlog`, which may be 0. */
export function lognormal(meanlog: number, sdlog: number): ScalarDistribution {
  return new Law(
    LOGNORMAL,
    finite("lognormal", "meanlog", meanlog),
    notNegative("lognormal", "sdlog", sdlog),
  );
}

export function normalLogDensity(value: number, mean: number, sd: number): number {
  if (sd === 0) return pointLogDensity(value, mean);
  const z = (value - mean) / sd;
  return -0.5 * z * z - Math.log(sd) - LOG_ROOT_TWO_PI;
}

export function lognormalLogDensity(value: number, meanlog: number, sdlog: number): number {
  if (sdlog === 0) return pointLogDensity(value, Math.exp(meanlog));
  if (!isPositive(sdlog)) return NaN;
  if (value <= 0) return -Infinity;
  const logValue = Math.log(value);
  return normalLogDensity(logValue, meanlog, sdlog) - logValue;
}

const NORMAL: Family = {
  name: "normal",
  draw: (random, mean, sd) => mean + sd * random.normal(),
  logDensity: normalLogDensity,
  cdf: (value, mean, sd) => normalCdf((value - mean) / sd),
  quantile: (probability, mean, sd) => mean + sd * normalQuantile(probability),
  mean: (mean) => mean,
  variance: (_, sd) => sd * sd,
  support: (mean, sd) => (sd === 0 ? [mean, mean] : [-Infinity, Infinity]),
  singular: (_, sd) => sd === 0,
};

const POINT_MASS: Family = {
  name: "pointMass",
  draw: (_, point) => point,
  logDensity: pointLogDensity,
  cdf: () => 1,
  quantile: (_, point) => point,
  mean: (point) => point,
  variance: () => 0,
  support: (point) => [point, point],
  singular: () => true,
};

const LOGNORMAL: Family = {
  name: "lognormal",
  draw: (random, meanlog, sdlog) => Math.exp(meanlog + sdlog * random.normal()),
  logDensity: lognormalLogDensity,
  cdf: (value, meanlog, sdlog) => normalCdf((Math.log(value) - meanlog) / sdlog),
  quantile: (probability, meanlog, sdlog) => Math.exp(meanlog + sdlog * normalQuantile(probability)),
  mean: (meanlog, sdlog) => Math.exp(meanlog + sdlog ** 2 / 2),
  variance: (meanlog, sdlog) => Math.expm1(sdlog ** 2) * Math.exp(2 * meanlog + sdlog ** 2),
  support: (meanlog, sdlog) => (sdlog === 0 ? [Math.exp(meanlog), Math.exp(meanlog)] : halfLine()),
  singular: (_, sdlog) => sdlog === 0,
};
