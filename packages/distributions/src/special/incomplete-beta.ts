// The library serves only while one shape is small: with both near 1e9 its error reaches the fifth digit.
import betainc from "@stdlib/math-base-special-betainc";
import betaincinv from "@stdlib/math-base-special-betaincinv";
import { logBinomialTerm } from "./saddle-point.js";
import { type Bell, bellQuantile, bellTail, LARGE_SHAPE, otherTail, type Tail } from "./tails.js";

/** The regularised incomplete beta function: the probability of a beta(a, b) below or above `x`. */
export function incompleteBeta(x: number, a: number, b: number, tail: Tail = "lower"): number {
  if (!(x >= 0 && x <= 1 && a > 0 && b > 0)) return NaN;
  if (Math.min(a, b) < LARGE_SHAPE) return betainc(x, a, b, true, tail === "upper");
  // Doubles are dense near 0, so the mode is put on that side.
  return a > b && x > 0.5 ? bellTail(bell(b, a), 1 - x, otherTail(tail)) : bellTail(bell(a, b), x, tail);
}

/** The `x` at which {@link incompleteBeta} is `probability`. */
export function inverseIncompleteBeta(
  probability: number,
  a: number,
  b: number,
  tail: Tail = "lower",
): number {
  if (!(a > 0 && b > 0)) return NaN;
  return Math.min(a, b) < LARGE_SHAPE
    ? betaincinv(probability, a, b, tail === "upper")
    : bellQuantile(bell(a, b), probability, tail);
}

function bell(a: number, b: number): Bell {
  const mode = (a - 1) / (a + b - 2);
  return {
    logDensity: (x) => Math.log(a + b - 1) + logBinomialTerm(a - 1, b - 1, x, 1 - x),
    mode,
    sd: Math.sqrt((mode * (1 - mode)) / (a + b)),
    end: 1,
  };
}
