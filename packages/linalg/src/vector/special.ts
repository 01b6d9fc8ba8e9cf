// sin, cos and log Γ, with the same bits on both backends. assembly/special.ts holds the same series.
import * as c from "./constants.js";
import { log } from "./elementary.js";

/** Taylor's series of (sin(r) - r) / r³ and of (cos(r) - 1) / r², in r², from the highest term down. */
const SINE = [-1 / 1307674368000, 1 / 6227020800, -1 / 39916800, 1 / 362880, -1 / 5040, 1 / 120, -1 / 6];
const COSINE = [
  1 / 20922789888000,
  -1 / 87178291200,
  1 / 479001600,
  -1 / 3628800,
  1 / 40320,
  -1 / 720,
  1 / 24,
  -1 / 2,
];
/** Stirling's series, in 1 / x², likewise. */
const STIRLING = [1 / 156, -691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12];

function horner(series: readonly number[], x: number): number {
  let total = series[0];
  for (let k = 1; k < series.length; k++) total = total * x + series[k];
  return total;
}

/** The sine of x plus some quarter turns, from x = k π / 2 + r with |r| ≤ π / 4. */
function turnedSine(x: number, quarters: number): number {
  const k = x * c.TWO_OVER_PI + c.ROUNDER - c.ROUNDER;
  const r = x - k * c.HALF_PI_HIGH - k * c.HALF_PI_MIDDLE - k * c.HALF_PI_LOW;
  const z = r * r;
  const quadrant = k + quarters;
  const value = quadrant & 1 ? horner(COSINE, z) * z + 1 : (horner(SINE, z) * z + 1) * r;
  return quadrant & 2 ? -value : value;
}

/** Within two units in the last place. */
export function sin(x: number): number {
  return Math.abs(x) < c.LARGE_ANGLE ? turnedSine(x, 0) : Math.sin(x);
}

/** Within two units in the last place. */
export function cos(x: number): number {
  return Math.abs(x) < c.LARGE_ANGLE ? turnedSine(x, 1) : Math.cos(x);
}

/**
 * log Γ(x), and NaN for a negative x. A small x is first raised by 10, through Γ(x + 1) = x Γ(x). The error is within
 * 1e-14, or four units in the last place if that is more.
 */
export function logGamma(x: number): number {
  if (x < 0) return NaN;
  const small = x < c.STIRLING_LEAST;
  const z = small ? x + c.STIRLING_LEAST : x;
  // x (x + 1) … (x + 9), with the factors paired from the two ends.
  const ends = x * (x + 9);
  const rising = small ? ends * (ends + 8) * ((ends + 14) * (ends + 18)) * (ends + 20) : 1;
  const inverse = 1 / z;
  const rest = horner(STIRLING, inverse * inverse) * inverse + c.STIRLING_OFFSET;
  return (z - 0.5) * (log(z) - 1) - log(rising) + rest;
}
