// The library serves small shapes only: its error grows with the shape, to 0.003 near the median at 20,000.
import gammainc from "@stdlib/math-base-special-gammainc";
import gammaincinv from "@stdlib/math-base-special-gammaincinv";
import { logPoissonTerm } from "./saddle-point.js";
import { type Bell, bellQuantile, bellTail, LARGE_SHAPE, type Tail } from "./tails.js";

/** The regularised incomplete gamma function: the probability of a gamma(shape, 1) below or above `x`. */
export function incompleteGamma(x: number, shape: number, tail: Tail = "lower"): number {
  if (!(x >= 0 && shape > 0)) return NaN;
  // So far out, the upper tail has underflowed.
  if (x > 1000 + 10 * shape) return tail === "lower" ? 1 : 0;
  return shape < LARGE_SHAPE ? gammainc(x, shape, true, tail === "upper") : bellTail(bell(shape), x, tail);
}

/** The `x` at which {@link incompleteGamma} is `probability`. */
export function inverseIncompleteGamma(probability: number, shape: number, tail: Tail = "lower"): number {
  if (!(shape > 0)) return NaN;
  return shape < LARGE_SHAPE
    ? gammaincinv(probability, shape, tail === "upper")
    : bellQuantile(bell(shape), probability, tail);
}

function bell(shape: number): Bell {
  return {
    logDensity: (x) => logPoissonTerm(shape - 1, x),
    mode: shape - 1,
    sd: Math.sqrt(shape),
    end: Infinity,
  };
}
