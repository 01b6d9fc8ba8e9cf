import betainc from "@stdlib/math-base-special-betainc";
import betaincinv from "@stdlib/math-base-special-betaincinv";
import type { Tail } from "./incomplete-gamma.js";

/** The regularised incomplete beta function: the probability of a beta(a, b) below or above `x`. */
export function incompleteBeta(x: number, a: number, b: number, tail: Tail = "lower"): number {
  return betainc(x, a, b, true, tail === "upper");
}

/** The `x` at which {@link incompleteBeta} is `probability`. */
export function inverseIncompleteBeta(
  probability: number,
  a: number,
  b: number,
  tail: Tail = "lower",
): number {
  return betaincinv(probability, a, b, tail === "upper");
}
