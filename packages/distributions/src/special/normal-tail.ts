// Apart from normal.ts, so that a bundle with the normal law does not carry the 20 kB of tables behind erfcx.
import erfcx from "@stdlib/math-base-special-erfcx";
import { LOG_ROOT_TWO_PI, normalCdf } from "./normal.js";

/** The log of {@link normalCdf}, which stays finite far into the lower tail. */
export function normalLogCdf(z: number): number {
  return z > 0 ? Math.log1p(-normalCdf(-z)) : Math.log(millsRatio(-z)) - (z * z) / 2 - LOG_ROOT_TWO_PI;
}

/** The probability of a standard normal above `z`, over its density at `z`. */
export function millsRatio(z: number): number {
  return Math.sqrt(Math.PI / 2) * erfcx(z * Math.SQRT1_2);
}
