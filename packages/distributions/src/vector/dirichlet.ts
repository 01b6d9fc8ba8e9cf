import { coordinates, listOf, positive, sum } from "../check.js";
import type { VectorDistribution } from "../distribution.js";
import type { Random } from "../random.js";
import { drawLogGamma } from "../scalar/draw-gamma.js";
import { logGamma } from "../special/gamma.js";

/** How far shares may sum from 1, from rounding in their source. */
const ROUNDING = 1e-8;

/** The Dirichlet law of shares that sum to 1. Its density is that of all the shares but the last. */
export function dirichlet(alpha: ArrayLike<number>): VectorDistribution {
  const shapes = listOf("dirichlet", "alpha", alpha, positive);
  const total = sum(shapes);
  const mean = shapes.map((shape) => shape / total);
  return {
    family: "dirichlet",
    size: shapes.length,
    singular: true,
    mean,
    get covariance() {
      return mean.map((a, i) => mean.map((b, j) => (a * (Number(i === j) - b)) / (total + 1)));
    },
    sample(random) {
      const shares = shapes.slice();
      drawDirichlet(shares, random, shapes);
      return shares;
    },
    logDensity(value) {
      return dirichletLogDensity(coordinates("dirichlet", value, shapes.length), shapes);
    },
  };
}

/** Writes a Dirichlet draw into `out`, which may be `alpha`. Every share is positive, even for tiny shapes. */
export function drawDirichlet(out: Float64Array | number[], random: Random, alpha: ArrayLike<number>): void {
  let largest = -Infinity;
  let total = 0;
  for (let k = 0; k < alpha.length; k++) {
    out[k] = drawLogGamma(random, alpha[k]);
    largest = Math.max(largest, out[k]);
  }
  for (let k = 0; k < alpha.length; k++) {
    out[k] = Math.exp(out[k] - largest);
    total += out[k];
  }
  for (let k = 0; k < alpha.length; k++) out[k] = Math.max(out[k] / total, Number.MIN_VALUE);
}

/** Missing shares are pooled into one, which holds what the others leave. */
export function dirichletLogDensity(value: ArrayLike<number>, alpha: ArrayLike<number>): number {
  let total = logGamma(sum(alpha));
  let rest = 1;
  let restShape = 0;
  for (let k = 0; k < alpha.length; k++) {
    if (!(alpha[k] > 0)) return NaN;
    if (Number.isNaN(value[k])) {
      restShape += alpha[k];
    } else {
      total = addShare(total, value[k], alpha[k]);
      rest -= value[k];
    }
  }
  if (!(rest >= -ROUNDING)) return -Infinity;
  if (restShape > 0) return addShare(total, Math.max(rest, 0), restShape);
  return rest > ROUNDING ? -Infinity : total;
}

/** At a corner where one factor is zero and another infinite, the zero wins. */
function addShare(total: number, share: number, shape: number): number {
  if (share < 0 || total === -Infinity || (share === 0 && shape > 1)) return -Infinity;
  return total + (shape === 1 ? 0 : (shape - 1) * Math.log(share)) - logGamma(shape);
}
