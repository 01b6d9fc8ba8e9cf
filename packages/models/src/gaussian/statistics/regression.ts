// The statistics of a Gaussian regression, and its expected log density.
import { choleskyInverse, choleskyLogDeterminant, choleskyPivot, dot } from "@seqbayes/linalg";
import type { Cloud } from "../../core/index.js";
import type { RegressionPiece, Tally } from "./api.js";

/** The least variance, which keeps a constant series from giving a density of infinity. */
const LEAST_VARIANCE = 1e-200;

/** The place of (i, j) in a lower triangle. */
export function pairIndex(i: number, j: number): number {
  return i >= j ? (i * (i + 1)) / 2 + j : (j * (j + 1)) / 2 + i;
}

/** Writes the product of each pair of the `size` runs of `features` from place `from`, into `out` from place `to`. */
export function writeProducts(
  out: Cloud,
  to: number,
  features: Cloud,
  from: number,
  size: number,
  count: number,
): void {
  for (let a = 0; a < size; a++) {
    for (let b = 0; b <= a; b++, to += count) {
      const left = from + a * count;
      const right = from + b * count;
      for (let i = 0; i < count; i++) out[to + i] = features[left + i] * features[right + i];
    }
  }
}

/**
 * Treats missing targets as hidden: writes their means given the others into `features`, the piece's own runs,
 * and returns the covariance that is left, as a lower triangle.
 */
export function imputeTargets(
  features: Cloud,
  piece: RegressionPiece,
  flat: Float64Array,
  missing: readonly boolean[],
): Float64Array {
  const { targets, regressors } = piece;
  const count = features.length / (targets + regressors);
  const coefficients = piece.coefficients(flat);
  const covariance = piece.covariance(flat).slice();
  const means = new Float64Array(targets * count);
  for (let a = 0; a < targets; a++) {
    for (let k = 0; k < regressors; k++) {
      for (let i = 0; i < count; i++)
        means[a * count + i] += coefficients[a * regressors + k] * features[(targets + k) * count + i];
    }
  }
  for (let seen = 0; seen < targets; seen++) {
    if (missing[seen]) continue;
    const row = covariance.slice(seen * targets, (seen + 1) * targets);
    for (let a = 0; a < targets; a++) {
      if (a === seen) continue;
      const gain = row[a] / row[seen];
      for (let i = 0; i < count; i++)
        means[a * count + i] += gain * (features[seen * count + i] - means[seen * count + i]);
      for (let b = 0; b < targets; b++) covariance[a * targets + b] -= gain * row[b];
    }
  }
  const left = new Float64Array(pairIndex(targets, 0));
  for (let a = 0; a < targets; a++) {
    if (!missing[a]) continue;
    features.set(means.subarray(a * count, (a + 1) * count), a * count);
    for (let b = 0; b <= a; b++) if (missing[b]) left[pairIndex(a, b)] = covariance[a * targets + b];
  }
  return left;
}

/** The expected product of residual `target` with feature `feature`. */
export function residualTimesFeature(
  { piece: { targets, regressors }, sums }: Tally<RegressionPiece>,
  coefficients: Float64Array,
  target: number,
  feature: number,
): number {
  let sum = sums[pairIndex(target, feature)];
  for (let k = 0; k < regressors; k++)
    sum -= coefficients[target * regressors + k] * sums[pairIndex(targets + k, feature)];
  return sum;
}

/** The least sum of squares of a residual that is not rounding. */
export function roundingOfSquares(
  { piece: { targets, regressors }, sums }: Tally<RegressionPiece>,
  coefficients: Float64Array,
  target: number,
): number {
  let root = Math.sqrt(sums[pairIndex(target, target)]);
  for (let k = 0; k < regressors; k++) {
    const size = Math.sqrt(sums[pairIndex(targets + k, targets + k)]);
    root += Math.abs(coefficients[target * regressors + k]) * size;
  }
  return Number.EPSILON * root * root;
}

/** The expected products of the residuals, targets × targets. */
export function residualProducts(tally: Tally<RegressionPiece>, flat: Float64Array): Float64Array {
  const { targets, regressors } = tally.piece;
  const coefficients = tally.piece.coefficients(flat);
  const products = new Float64Array(targets * targets);
  for (let a = 0; a < targets; a++) {
    for (let b = 0; b <= a; b++) products[a * targets + b] = residualTimesFeature(tally, coefficients, a, b);
    for (let k = 0; k < regressors; k++) {
      const cross = residualTimesFeature(tally, coefficients, a, targets + k);
      for (let b = 0; b <= a; b++) products[a * targets + b] -= coefficients[b * regressors + k] * cross;
    }
    for (let b = 0; b < a; b++) products[b * targets + a] = products[a * targets + b];
    const least = Math.max(roundingOfSquares(tally, coefficients, a), LEAST_VARIANCE * tally.count);
    products[a * targets + a] = Math.max(products[a * targets + a], least);
  }
  return products;
}

/** The inverse of the covariance and the log of its determinant; undefined unless it is positive definite. */
export function precisionOf(
  piece: RegressionPiece,
  flat: Float64Array,
): { inverse: Float64Array; logDeterminant: number } | undefined {
  const { targets } = piece;
  const root = new Float64Array(targets * targets);
  if (choleskyPivot(root, piece.covariance(flat), targets) >= 0) return undefined;
  const inverse = new Float64Array(root.length);
  choleskyInverse(inverse, root, targets);
  return { inverse, logDeterminant: choleskyLogDeterminant(root, targets) };
}

/** The expected log density, up to a constant. */
export function regressionValue(tally: Tally<RegressionPiece>, flat: Float64Array): number {
  const precision = precisionOf(tally.piece, flat);
  if (precision === undefined) return -Infinity;
  return (
    -(tally.count * precision.logDeterminant + dot(precision.inverse, residualProducts(tally, flat))) / 2
  );
}
