// Square roots of scatter matrices, row by row. Working on roots keeps every matrix positive definite.
import { choleskyPivot } from "@seqbayes/linalg";
import { NumericalError } from "@seqbayes/models";

/** Rotates the columns of R until it is lower triangular with a positive diagonal, which keeps R Rᵀ. */
export function triangulate(root: Float64Array, size: number): void {
  for (let i = 0; i < size; i++) {
    for (let j = i + 1; j < size; j++) {
      const [along, across] = [root[i * size + i], root[i * size + j]];
      if (across === 0) continue;
      const length = Math.sqrt(along * along + across * across);
      if (length === 0) continue;
      const [cosine, sine] = [along / length, across / length];
      for (let at = i * size; at < size * size; at += size) {
        const first = root[at + i];
        root[at + i] = cosine * first + sine * root[at + j];
        root[at + j] = cosine * root[at + j] - sine * first;
      }
      root[i * size + j] = 0;
    }
    if (root[i * size + i] < 0) for (let k = i; k < size; k++) root[k * size + i] *= -1;
  }
}

/** Factors a sum of outer products, lifting its diagonal a little where rounding has made it singular. */
export function factorScatter(root: Float64Array, scatter: Float64Array, size: number): void {
  for (let lift = 1e-14; lift < 1e-5; lift *= 100) {
    if (choleskyPivot(root, scatter, size) < 0) return;
    for (let i = 0; i < size; i++) scatter[i * size + i] *= 1 + lift;
  }
  throw new NumericalError("a component's covariance is not positive definite; look for extreme values");
}
