import { badArgument, finite, positive } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { type Family, Law } from "../family.js";
import type { Random } from "../random.js";
import { millsRatio } from "../special/normal-tail.js";
import { LOG_ROOT_TWO_PI, normalCdf, normalQuantile } from "../special/normal.js";
import { bisectQuantile, integrate } from "../special/numerics.js";

/**
 * normal(mean, sd) kept between `low` and `high`, either of which may be infinite. It stays accurate when the
 * interval is narrow, or lies so far in a tail that its probability underflows.
 */
export function truncatedNormal(mean: number, sd: number, low: number, high: number): ScalarDistribution {
  finite("truncatedNormal", "mean", mean);
  positive("truncatedNormal", "sd", sd);
  if (low !== -Infinity) finite("truncatedNormal", "low", low);
  if (typeof high !== "number" || !(high > low)) {
    throw badArgument("truncatedNormal", "high", `above low, which is ${low}`, high);
  }
  const mode = Math.min(Math.max(mean, low), high);
  const [from, to] = [(low - mode) / sd, (high - mode) / sd];
  return new Law(TRUNCATED, { low, high, sd, mode, tilt: (mode - mean) / sd, from, to });
}

/** Offsets are counted in sds from the mode. At an offset d the density is in proportion to exp(-d (tilt + d / 2)). */
interface Window {
  readonly low: number;
  readonly high: number;
  readonly sd: number;
  readonly mode: number;
  readonly tilt: number;
  readonly from: number;
  readonly to: number;
}

/** Beyond this many sds from the mean, draws are made by rejection rather than by inversion. */
const FAR = 4;
/** In a window of fewer sds than this, draws are made by rejection from a uniform law. */
const NARROW = 0.5;

function logShape(offset: number, tilt: number): number {
  return -offset * (tilt + offset / 2);
}

/** The area under the shape between two offsets. */
function area(from: number, to: number, tilt: number): number {
  if (from < 0) return to > 0 ? area(0, -from, -tilt) + area(0, to, tilt) : area(-to, -from, -tilt);
  const near = logShape(from, tilt);
  const far = logShape(to, tilt);
  if (near - far < 1e-3) return integrate((offset) => Math.exp(logShape(offset, tilt)), from, to);
  return Math.exp(near) * millsRatio(tilt + from) - Math.exp(far) * millsRatio(tilt + to);
}

/** The offsets between which the log shape is above `-depth`. */
function reach({ from, to, tilt }: Window, depth: number): [number, number] {
  const distance = (2 * depth) / (Math.abs(tilt) + Math.hypot(tilt, Math.sqrt(2 * depth)));
  return [Math.max(from, -distance), Math.min(to, distance)];
}

function expectation(window: Window, term: (offset: number) => number): number {
  const { from, to, tilt } = window;
  const weighted = (offset: number): number => term(offset) * Math.exp(logShape(offset, tilt));
  return integrate(weighted, ...reach(window, 40)) / area(from, to, tilt);
}

function valueAt({ low, high, mode, sd }: Window, offset: number): number {
  return Math.min(Math.max(mode + sd * offset, low), high);
}

function quantile(probability: number, window: Window): number {
  const { from, to, tilt } = window;
  const total = area(from, to, tilt);
  if (Math.abs(tilt) > FAR || total < 1e-3) {
    const below = (offset: number): number => area(from, offset, tilt);
    return valueAt(window, bisectQuantile(below, probability * total, ...reach(window, 750)));
  }
  const mass = total * Math.exp(-(tilt ** 2) / 2 - LOG_ROOT_TWO_PI);
  const below = normalCdf(tilt + from) + probability * mass;
  const above = normalCdf(-tilt - to) + (1 - probability) * mass;
  return valueAt(window, (below < above ? normalQuantile(below) : -normalQuantile(above)) - tilt);
}

/** In a tail, rejection from a truncated exponential law: Robert, "Simulation of Truncated Normal Variables", 1995. */
function draw(random: Random, window: Window): number {
  const { from, to, tilt } = window;
  const rate = Math.abs(tilt);
  while (rate <= FAR && to - from < NARROW) {
    const offset = from + (to - from) * random.uniform();
    if (random.uniform() <= Math.exp(logShape(offset, tilt))) return valueAt(window, offset);
  }
  if (rate <= FAR) return quantile(random.uniform(), window);
  for (;;) {
    const distance = -Math.log1p(random.uniform() * Math.expm1(-rate * (to - from))) / rate;
    if (random.uniform() <= Math.exp(-(distance ** 2) / 2))
      return valueAt(window, Math.sign(tilt) * distance);
  }
}

const TRUNCATED: Family<Window> = {
  name: "truncatedNormal",
  draw,
  logDensity: (value, { low, high, sd, mode, tilt, from, to }) =>
    value < low || value > high
      ? -Infinity
      : logShape((value - mode) / sd, tilt) - Math.log(sd * area(from, to, tilt)),
  cdf: (value, { sd, mode, tilt, from, to }) =>
    Math.min(1, area(from, (value - mode) / sd, tilt) / area(from, to, tilt)),
  quantile,
  mean: (window) =>
    valueAt(
      window,
      expectation(window, (offset) => offset),
    ),
  variance(window) {
    const centre = expectation(window, (offset) => offset);
    return window.sd ** 2 * expectation(window, (offset) => (offset - centre) ** 2);
  },
  support: ({ low, high }) => [low, high],
};
