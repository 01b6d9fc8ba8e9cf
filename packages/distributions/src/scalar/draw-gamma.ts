import { isPositive } from "../family.js";
import type { Random } from "../random.js";

/** A gamma draw. One too small for a double, as tiny shapes give, comes as the least positive double. */
export function drawGamma(random: Random, shape: number, rate: number): number {
  if (!(isPositive(shape) && isPositive(rate))) return NaN;
  const draw =
    shape < 1 ? Math.exp(drawLogGamma(random, shape) - Math.log(rate)) : squeeze(random, shape) / rate;
  return Math.max(draw, Number.MIN_VALUE);
}

/** The log of a gamma(shape, 1) draw, which does not underflow when the shape is tiny. */
export function drawLogGamma(random: Random, shape: number): number {
  if (!isPositive(shape)) return NaN;
  if (shape >= 1) return Math.log(squeeze(random, shape));
  return Math.max(
    Math.log(squeeze(random, shape + 1)) + Math.log(random.uniform()) / shape,
    -Number.MAX_VALUE,
  );
}

/** Marsaglia and Tsang, "A Simple Method for Generating Gamma Variables", 2000, for a shape of at least 1. */
function squeeze(random: Random, shape: number): number {
  const d = shape - 1 / 3;
  const c = 1 / Math.sqrt(9 * d);
  for (;;) {
    const z = random.normal();
    const root = 1 + c * z;
    if (root <= 0) continue;
    const v = root * root * root;
    const u = random.uniform();
    if (u < 1 - 0.0331 * (z * z) * (z * z) || Math.log(u) < 0.5 * z * z + d * (1 - v + Math.log(v)))
      return d * v;
  }
}
