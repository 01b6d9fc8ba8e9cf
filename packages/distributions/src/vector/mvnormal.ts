import { type MatrixLike, toNested } from "@seqbayes/linalg";
import type { VectorDistribution } from "../distribution.js";
import type { Random } from "../random.js";
import { LOG_ROOT_TWO_PI } from "../special/normal.js";
import { Ellipse } from "./ellipse.js";

/**
 * The normal law of a vector. The covariance may be singular: a coordinate that earlier ones fix then counts
 * as a point mass, adding 0 to the log density where it fits and -Infinity where it does not.
 *
 * @throws NotPositiveDefiniteError naming the pivot, unless the covariance is positive semidefinite.
 */
export function mvnormal(mean: ArrayLike<number>, covariance: MatrixLike): VectorDistribution {
  return new MultivariateNormal(new Ellipse("mvnormal", ["mean", "covariance"], mean, covariance));
}

class MultivariateNormal implements VectorDistribution {
  readonly family = "mvnormal";
  readonly size: number;
  readonly mean: readonly number[];
  readonly singular: boolean;

  constructor(private readonly ellipse: Ellipse) {
    this.mean = ellipse.centre;
    this.size = ellipse.centre.length;
    this.singular = ellipse.rank < this.size;
  }

  get covariance(): number[][] {
    return toNested(this.ellipse.matrix, this.size, this.size);
  }

  sample(random: Random): number[] {
    return this.ellipse.place(this.mean.map(() => random.normal()));
  }

  fromNoise(noise: ArrayLike<number>): number[] {
    return this.ellipse.place(noise);
  }

  logDensity(value: ArrayLike<number>): number {
    const { rank, square, logScale } = this.ellipse.distance(value);
    return 0 - square / 2 - logScale - rank * LOG_ROOT_TWO_PI;
  }
}
