import { type MatrixLike, readMatrix } from "@seqbayes/linalg";
import { DataError } from "@seqbayes/models";

/** The shortest vector in the convex hull of some gradients. */
export interface CommonGradient {
  /** A small step against it lowers every objective. It is zero where no step can. */
  readonly direction: Float64Array;
  /** The share of each gradient in it. */
  readonly weights: Float64Array;
}

const TOLERANCE = 1e-14;
const MOST_STEPS = 10_000;

/**
 * The step of the multiple-gradient descent algorithm (`mgda`), from one gradient a row. Two gradients are
 * solved in closed form, and more by pairwise Frank-Wolfe steps on their Gram matrix.
 *
 * Duan, "Method of Moments in Approximate Bayesian Inference: From Theory to Practice", 2021, chapter 4.
 *
 * @example
 * ```ts
 * import { commonGradient } from "@seqbayes/moment-matching";
 *
 * commonGradient([[1, 0], [0, 1]]).direction; // [0.5, 0.5]
 * ```
 */
export function commonGradient(gradients: MatrixLike): CommonGradient {
  const { rows, columns, values } = readMatrix("gradients", gradients);
  if (rows === 0) throw new DataError("there must be at least one gradient");
  const direction = new Float64Array(columns);
  const list = Array.from({ length: rows }, (_, j) => values.subarray(j * columns, (j + 1) * columns));
  return { direction, weights: shortestInHull(direction, list) };
}

/** Writes the shortest vector, and returns its weights. */
export function shortestInHull(out: Float64Array, gradients: readonly Float64Array[]): Float64Array {
  const gram = scaledGram(gradients);
  const weights = new Float64Array(gradients.length);
  weights[gram.reduce((best, row, j) => (row[j] < gram[best][best] ? j : best), 0)] = 1;
  for (let step = 0; step < MOST_STEPS; step++) {
    const slopes = gram.map((row) => row.reduce((sum, value, j) => sum + value * weights[j], 0));
    const to = slopes.indexOf(Math.min(...slopes));
    const from = slopes.reduce(
      (worst, slope, j) => (weights[j] > 0 && slope > slopes[worst] ? j : worst),
      to,
    );
    const gap = slopes[from] - slopes[to];
    if (!(gap > TOLERANCE * Math.sqrt(gram[from][from] * gram[to][to]))) break;
    const curvature = Math.max(gram[from][from] + gram[to][to] - 2 * gram[from][to], 0);
    const moved = Math.min(gap / curvature, weights[from]);
    weights[from] -= moved;
    weights[to] += moved;
  }
  out.fill(0);
  gradients.forEach((gradient, j) => {
    for (let i = 0; i < out.length; i++) out[i] += weights[j] * gradient[i];
  });
  return weights;
}

/** In units of the largest entry, so that no square overflows. */
function scaledGram(gradients: readonly Float64Array[]): number[][] {
  let largest = 0;
  for (const gradient of gradients)
    for (let i = 0; i < gradient.length; i++) largest = Math.max(largest, Math.abs(gradient[i]));
  const unit = largest > 1e-300 ? 1 / largest : 1;
  return gradients.map((a) =>
    gradients.map((b) => {
      let sum = 0;
      for (let i = 0; i < a.length; i++) sum += a[i] * unit * (b[i] * unit);
      return sum;
    }),
  );
}
