import {
  cholesky,
  choleskyLogDeterminant,
  choleskyPivot,
  dot,
  type MatrixLike,
  multiply,
  multiplyByTranspose,
  solveLower,
  toNested,
  transpose,
  transposeMultiply,
} from "@seqbayes/linalg";
import { badArgument, finite } from "../check.js";
import type { MatrixDistribution } from "../distribution.js";
import type { Random } from "../random.js";
import { drawGamma } from "../scalar/draw-gamma.js";
import { logMultivariateGamma } from "../special/gamma.js";
import { readSymmetric } from "./ellipse.js";

/** The Wishart law, with mean `df` × `scale`. `df` must exceed the number of rows less 1. */
export function wishart(df: number, scale: MatrixLike): MatrixDistribution {
  const { size, lower, rows } = readArguments("wishart", df, scale);
  return {
    family: "wishart",
    size,
    mean: rows.map((row) => row.map((entry) => df * entry)),
    variance: rows.map((row, i) => row.map((entry, j) => df * (entry ** 2 + row[i] * rows[j][j]))),
    sample(random) {
      const [root, draw] = [new Float64Array(size * size), new Float64Array(size * size)];
      multiply(root, lower, bartlettFactor(random, df, size), size, size, size);
      multiplyByTranspose(draw, root, root, size, size, size);
      return toNested(draw, size, size);
    },
    logDensity(value) {
      const factor = factorOf("wishart", value, size);
      return factor === undefined ? -Infinity : logDensity(factor, lower, factor, df, size);
    },
  };
}

/** The law of the inverse of a wishart(df, scale⁻¹) matrix. Its mean is `scale` / (df - rows - 1). */
export function inverseWishart(df: number, scale: MatrixLike): MatrixDistribution {
  const { size, lower, rows } = readArguments("inverseWishart", df, scale);
  const spare = df - size;
  const variance = (entry: number, diagonals: number): number =>
    ((spare + 1) * entry ** 2 + (spare - 1) * diagonals) / (spare * (spare - 1) ** 2 * (spare - 3));
  return {
    family: "inverseWishart",
    size,
    mean: rows.map((row, i) =>
      row.map((entry, j) => (spare > 1 ? entry / (spare - 1) : i === j ? Infinity : NaN)),
    ),
    variance: rows.map((row, i) =>
      row.map((entry, j) => (spare > 3 ? variance(entry, row[i] * rows[j][j]) : Infinity)),
    ),
    sample(random) {
      const [root, draw] = [new Float64Array(size * size), new Float64Array(size * size)];
      transpose(root, lower, size, size);
      solveLower(root, bartlettFactor(random, df, size), size, size);
      transposeMultiply(draw, root, root, size, size, size);
      return toNested(draw, size, size);
    },
    logDensity(value) {
      const factor = factorOf("inverseWishart", value, size);
      return factor === undefined ? -Infinity : logDensity(lower, factor, factor, df, size);
    },
  };
}

function readArguments(
  law: string,
  df: number,
  scale: MatrixLike,
): { size: number; lower: Float64Array; rows: number[][] } {
  const { values, size } = readSymmetric(`${law}: scale`, scale);
  if (finite(law, "df", df) <= size - 1) throw badArgument(law, "df", `above ${size - 1}`, df);
  const lower = new Float64Array(values.length);
  cholesky(lower, values, size, `${law}: scale`);
  return { size, lower, rows: toNested(values, size, size) };
}

/** The Cholesky factor of a value, if it is positive definite. */
function factorOf(law: string, value: MatrixLike, size: number): Float64Array | undefined {
  const { values } = readSymmetric(`${law}: the value`, value, size);
  return choleskyPivot(values, values, size) < 0 ? values : undefined;
}

/**
 * Both densities are |A B⁻¹|^(df / 2) exp(-trace(A B⁻¹) / 2) |value|^(-(size + 1) / 2) over one constant, with
 * the value as A for the Wishart law and as B for its inverse. The matrices come as their Cholesky factors.
 */
function logDensity(a: Float64Array, b: Float64Array, value: Float64Array, df: number, size: number): number {
  const ratio = a.slice();
  solveLower(ratio, b, size, size);
  const determinants =
    df * choleskyLogDeterminant(ratio, size) - (size + 1) * choleskyLogDeterminant(value, size);
  return (determinants - dot(ratio, ratio) - df * size * Math.LN2) / 2 - logMultivariateGamma(df / 2, size);
}

/** The Cholesky factor of a wishart(df, I) draw, by Bartlett's decomposition. */
function bartlettFactor(random: Random, df: number, size: number): Float64Array {
  const factor = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) factor[i * size + j] = random.normal();
    factor[i * size + i] = Math.sqrt(drawGamma(random, (df - i) / 2, 0.5));
  }
  return factor;
}
