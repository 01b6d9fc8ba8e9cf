import gammainc from "@stdlib/math-base-special-gammainc";
import gammaincinv from "@stdlib/math-base-special-gammaincinv";

/** Which side of a point a probability is for. A small one keeps its precision on either side. */
export type Tail = "lower" | "upper";

/** The regularised incomplete gamma function: the probability of a gamma(shape, 1) below or above `x`. */
export function incompleteGamma(x: number, shape: number, tail: Tail = "lower"): number {
  return gammainc(x, shape, true, tail === "upper");
}

/** The `x` at which {@link incompleteGamma} is `probability`. */
export function inverseIncompleteGamma(probability: number, shape: number, tail: Tail = "lower"): number {
  return gammaincinv(probability, shape, tail === "upper");
}
