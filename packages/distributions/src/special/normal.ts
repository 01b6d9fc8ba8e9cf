import erfc from "@stdlib/math-base-special-erfc";
import erfcinv from "@stdlib/math-base-special-erfcinv";
import erfcx from "@stdlib/math-base-special-erfcx";

/** log √(2π). */
export const LOG_ROOT_TWO_PI = 0.9189385332046728;

/** The probability of a standard normal below `z`. */
export function normalCdf(z: number): number {
  return erfc(-z * Math.SQRT1_2) / 2;
}

/** The log of {@link normalCdf}, which stays finite far into the lower tail. */
export function normalLogCdf(z: number): number {
  return z > 0 ? Math.log1p(-normalCdf(-z)) : Math.log(millsRatio(-z)) - (z * z) / 2 - LOG_ROOT_TWO_PI;
}

/** The inverse of {@link normalCdf}. */
export function normalQuantile(probability: number): number {
  return 0 - Math.SQRT2 * erfcinv(2 * probability);
}

/** The probability of a standard normal above `z`, over its density at `z`. */
export function millsRatio(z: number): number {
  return Math.sqrt(Math.PI / 2) * erfcx(z * Math.SQRT1_2);
}
