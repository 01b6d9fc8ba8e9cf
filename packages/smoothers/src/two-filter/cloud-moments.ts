import type { GaussianState } from "@seqbayes/filters";
import { multiplyByTranspose, weightedMoments } from "@seqbayes/linalg";
import type { Cloud } from "@seqbayes/models";

/** A pivot this small beside its scale is a zero that rounding has disturbed. */
export const ROUNDING = 1e-12;

/** The mean and covariance of a cloud, under weights that sum to 1. */
export function cloudMoments(cloud: Cloud, weights: Float64Array): GaussianState {
  const count = weights.length;
  const size = cloud.length / count;
  const [mean, covariance] = [new Float64Array(size), new Float64Array(size * size)];
  weightedMoments(mean, new Float64Array(size), cloud, weights);
  for (let a = 0; a < size; a++) {
    for (let b = 0; b <= a; b++) {
      let sum = 0;
      for (let i = 0; i < count; i++)
        if (weights[i] > 0)
          sum += weights[i] * (cloud[a * count + i] - mean[a]) * (cloud[b * count + i] - mean[b]);
      covariance[a * size + b] = covariance[b * size + a] = sum;
    }
  }
  return { mean, covariance };
}

/** Adds `scale` × values[k] to the whole of run k, for each k. */
export function shiftRuns(cloud: Cloud, values: Float64Array, scale = 1): Cloud {
  const count = cloud.length / values.length;
  for (let k = 0; k < values.length; k++) {
    const shift = scale * values[k];
    for (let i = k * count, end = i + count; i < end; i++) cloud[i] += shift;
  }
  return cloud;
}

/** Adds `scale` × the squared length of each particle to `out`. */
export function addSquares(out: Float64Array, cloud: Cloud, scale: number): void {
  for (let run = 0; run < cloud.length; run += out.length)
    for (let i = 0; i < out.length; i++) out[i] += scale * cloud[run + i] * cloud[run + i];
}

/**
 * The Cholesky factor of a covariance that is the result of cancellation, so that its own entries cannot tell what
 * is rounding. A pivot up to `floor(k)` leaves a column of zeros.
 */
export function flooredRoot(
  covariance: Float64Array,
  floor: (k: number) => number = () => 0,
): { root: Float64Array; rank: number } {
  const size = Math.sqrt(covariance.length);
  const [root, rest] = [new Float64Array(covariance.length), covariance.slice()];
  let rank = 0;
  for (let k = 0; k < size; k++) {
    const pivot = rest[k * size + k];
    if (!(pivot > Math.max(floor(k), ROUNDING * covariance[k * size + k], 0))) continue;
    rank++;
    for (let i = k; i < size; i++) {
      root[i * size + k] = rest[i * size + k] / Math.sqrt(pivot);
      for (let j = k + 1; j <= i; j++) rest[i * size + j] -= root[i * size + k] * root[j * size + k];
    }
  }
  return { root, rank };
}

/** The covariance that has this square root. */
export function squareOf(root: Float64Array): Float64Array {
  const [size, out] = [Math.sqrt(root.length), new Float64Array(root.length)];
  multiplyByTranspose(out, root, root, size, size, size);
  return out;
}
