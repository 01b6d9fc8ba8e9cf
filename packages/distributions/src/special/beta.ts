import betaln from "@stdlib/math-base-special-betaln";

/** log B(a, b), with no cancellation when an argument is large. */
export function logBeta(a: number, b: number): number {
  return betaln(a, b);
}
