import type { Random } from "@seqbayes/distributions";
import { multiply, NotPositiveDefiniteError, pivotedRoot, semidefiniteCholesky } from "@seqbayes/linalg";
import type { Cloud } from "@seqbayes/models";
import type { GaussianState } from "./api.js";

/** Fills a cloud with draws from a Gaussian law, whose covariance may be singular or a rounding short of valid. */
export function drawGaussian(out: Cloud, { mean, covariance }: GaussianState, random: Random): void {
  const size = mean.length;
  const count = out.length / size;
  const noise = new Float64Array(out.length);
  random.fillNormal(noise);
  multiply(out, covarianceRoot(covariance, size), noise, size, size, count);
  for (let k = 0; k < size; k++) for (let i = 0; i < count; i++) out[k * count + i] += mean[k];
}

/** A matrix S with S Sᵀ = `covariance`, which may be singular or a rounding short of valid. */
function covarianceRoot(covariance: Float64Array, size: number): Float64Array {
  const root = new Float64Array(size * size);
  try {
    semidefiniteCholesky(root, covariance, size);
    return root;
  } catch (error) {
    if (!(error instanceof NotPositiveDefiniteError)) throw error;
    return pivotedRoot(covariance, size);
  }
}
