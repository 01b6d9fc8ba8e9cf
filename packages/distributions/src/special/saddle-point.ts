import { logGamma } from "./gamma.js";
import { LOG_ROOT_TWO_PI } from "./normal.js";

/**
 * log(rate^count exp(-rate) / Γ(count + 1)) for any real count ≥ 0. Large counts take the saddle-point form of
 * Loader, "Fast and Accurate Computation of Binomial Probabilities", 2000, in which nothing large cancels.
 */
export function logPoissonTerm(count: number, rate: number): number {
  if (count === 0) return 0 - rate;
  if (rate === Infinity) return -Infinity;
  if (count < 16) return count * Math.log(rate) - rate - logGamma(count + 1);
  const s = 1 / (count * count);
  const stirlingError = (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s / 1188)))) / count;
  return -stirlingError - deviance(count, rate) - Math.log(count) / 2 - LOG_ROOT_TWO_PI;
}

/** The log binomial probability of real numbers of successes and failures, with q = 1 - p. */
export function logBinomialTerm(successes: number, failures: number, p: number, q: number): number {
  const n = successes + failures;
  if (n === 0) return 0;
  if (successes === 0) return n * (p < q ? Math.log1p(-p) : Math.log(q));
  if (failures === 0) return n * (q < p ? Math.log1p(-q) : Math.log(p));
  return logPoissonTerm(successes, n * p) + logPoissonTerm(failures, n * q) - logPoissonTerm(n, n);
}

/** x log(x / mean) + mean - x. */
function deviance(x: number, mean: number): number {
  const v = (x - mean) / 2 / (x / 2 + mean / 2);
  if (!(Math.abs(v) < 0.1))
    return x * (mean < 1 ? Math.log(x) - Math.log(mean) : Math.log(x / mean)) + mean - x;
  let total = (x - mean) * v;
  for (let k = 3, power = 2 * v * x; k < 20; k += 2) {
    power *= v * v;
    total += power / k;
  }
  return total;
}
