import { addOuter, dot, identity, sandwich, semidefiniteCholesky, solveLower } from "@seqbayes/linalg";
import type { AffineGaussian, LinearGaussianStructure, Step } from "@seqbayes/models";

/** The three equations of a linear Gaussian model. Each is a regression on a state. */
export type Equation = "initial" | "transition" | "observation";

/**
 * The expected statistics of one equation, over rows at which its law is the same. They are taken of the
 * residual under the current law, not of the regressand, so that data far from zero lose no digits.
 */
export interface Tally {
  readonly equation: Equation;
  /** One of those rows. */
  readonly step: Step;
  /** The law at the parameters of the E-step. */
  readonly law: AffineGaussian;
  /** Its {@link noiselessPart}. */
  readonly noiseless: readonly number[];
  /** The length of the vector (residual, state, 1, inputs). */
  readonly width: number;
  /** The sum of the expected outer products of that vector. */
  readonly moments: Float64Array;
  count: number;
}

/** How far, relatively, rounding may move an equation that has no noise. */
const ROUNDING = 1e-10;

/** The law of an equation. A diffuse state gets a stand-in that no parameter moves. */
export function lawOf(structure: LinearGaussianStructure, equation: Equation, step: Step): AffineGaussian {
  if (equation !== "initial") return structure[equation](step);
  const { size } = structure;
  const { mean, covariance, diffuse } = structure.initial(step);
  const law = { matrix: new Float64Array(size * size), offset: mean.slice(), covariance: covariance.slice() };
  for (const k of diffuse) [law.offset[k], law.covariance[k * (size + 1)]] = [0, 1];
  return law;
}

/** The summed outer products of the residuals, once `change` is added to the coefficients of (state, 1, inputs). */
export function residualMoments(
  { width, moments }: Pick<Tally, "width" | "moments">,
  rows: number,
  change: (row: number, regressor: number) => number,
): Float64Array {
  const map = new Float64Array(rows * width);
  for (let i = 0; i < rows; i++) {
    map[i * width + i] = 1;
    for (let j = rows; j < width; j++) map[i * width + j] = -change(i, j - rows);
  }
  const out = new Float64Array(rows * rows);
  sandwich(out, map, moments, rows, width, new Float64Array(rows * width));
  return out;
}

/**
 * The expected log density of states and observations under another structure, up to a constant. It is
 * -Infinity if that moves an equation with no noise, since the smoothed states obey the old one exactly.
 */
export function expectedLogDensity(structure: LinearGaussianStructure, tallies: readonly Tally[]): number {
  const { size } = structure;
  let total = 0;
  for (const tally of tallies) {
    const [before, law] = [tally.law, lawOf(structure, tally.equation, tally.step)];
    const rows = law.offset.length;
    const [kept, now] = [tally.noiseless, noiselessPart(law)];
    const moved = (value: number, k: number): boolean =>
      Math.abs(value - kept[k]) > ROUNDING * Math.abs(value);
    if (now.length !== kept.length || now.some(moved)) return -Infinity;

    const residuals = residualMoments(tally, rows, (i, j) => {
      if (j < size) return law.matrix[i * size + j] - before.matrix[i * size + j];
      // An offset of NaN marks a component with no law at this row.
      return j === size ? law.offset[i] - before.offset[i] || 0 : 0;
    });
    const { precision, logDeterminant } = invertNoise(law.covariance, rows);
    total -= (tally.count * logDeterminant + dot(precision, residuals)) / 2;
  }
  return total;
}

/** The inverse and log determinant of a covariance, over the components that the earlier ones do not fix. */
export function invertNoise(
  covariance: Float64Array,
  rows: number,
): { precision: Float64Array; logDeterminant: number } {
  const [lower, inverse, precision] = [
    new Float64Array(rows * rows),
    identity(rows),
    new Float64Array(rows * rows),
  ];
  semidefiniteCholesky(lower, covariance, rows, "a noise covariance");
  solveLower(inverse, lower, rows, rows);
  let logDeterminant = 0;
  for (let i = 0; i < rows; i++) {
    const row = inverse.subarray(i * rows, (i + 1) * rows);
    addOuter(precision, row, row);
    logDeterminant += 2 * Math.log(lower[i * (rows + 1)] || 1);
  }
  return { precision, logDeterminant };
}

/** The coefficients of each combination of the equation's rows that has no noise. */
export function noiselessPart({ matrix, offset, covariance }: AffineGaussian): number[] {
  const rows = offset.length;
  const lower = new Float64Array(rows * rows);
  if (semidefiniteCholesky(lower, covariance, rows, "a noise covariance") === rows) return [];
  const noiseless = Array.from(offset.keys()).filter((i) => lower[i * (rows + 1)] === 0);
  for (const i of noiseless) lower[i * (rows + 1)] = 1;
  return [identity(rows), matrix.slice(), offset.map((value) => value || 0)].flatMap((block) => {
    const columns = block.length / rows;
    solveLower(block, lower, rows, columns);
    return noiseless.flatMap((i) => Array.from(block.subarray(i * columns, (i + 1) * columns)));
  });
}
