import { type MatrixLike, toNested } from "@seqbayes/linalg";
import { positive } from "../check.js";
import type { VectorDistribution } from "../distribution.js";
import { drawGamma } from "../scalar/draw-gamma.js";
import { logBeta } from "../special/beta.js";
import { logGamma } from "../special/gamma.js";
import { Ellipse } from "./ellipse.js";

/** Student's t law of a vector. Its covariance is the matrix `scale` times df / (df - 2). */
export function multivariateStudent(
  df: number,
  location: ArrayLike<number>,
  scale: MatrixLike,
): VectorDistribution {
  positive("multivariateStudent", "df", df);
  const ellipse = new Ellipse("multivariateStudent", ["location", "scale"], location, scale);
  const size = location.length;
  const inflation = df > 2 ? df / (df - 2) : df > 1 ? Infinity : NaN;
  return {
    family: "multivariateStudent",
    size,
    singular: ellipse.rank < size,
    mean: ellipse.centre.map((middle) => (df > 1 ? middle : NaN)),
    get covariance() {
      return toNested(
        ellipse.matrix.map((entry) => (entry === 0 ? 0 : entry * inflation)),
        size,
        size,
      );
    },
    sample(random) {
      const noise = ellipse.centre.map(() => random.normal());
      return ellipse.place(noise, 1 / Math.sqrt(drawGamma(random, df / 2, df / 2)));
    },
    logDensity(value) {
      const { rank, square, logScale } = ellipse.distance(value);
      const half = rank / 2;
      const constant =
        rank === 0 ? 0 : logGamma(half) - logBeta(df / 2, half) - half * Math.log(df * Math.PI);
      return constant - logScale - (df / 2 + half) * Math.log1p(square / df);
    },
  };
}
