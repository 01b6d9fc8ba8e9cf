import psi from "@stdlib/math-base-special-digamma";
import psiSlope from "@stdlib/math-base-special-trigamma";

/** The derivative of log Γ. */
export function digamma(x: number): number {
  return psi(x);
}

/** The second derivative of log Γ. */
export function trigamma(x: number): number {
  return psiSlope(x);
}
