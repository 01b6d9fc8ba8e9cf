import gammaln from "@stdlib/math-base-special-gammaln";

/** log |Γ(x)|. */
export function logGamma(x: number): number {
  return gammaln(x);
}

/** The log of the multivariate gamma function for matrices of `size` rows. */
export function logMultivariateGamma(x: number, size: number): number {
  let total = ((size * (size - 1)) / 4) * Math.log(Math.PI);
  for (let i = 0; i < size; i++) total += gammaln(x - i / 2);
  return total;
}
