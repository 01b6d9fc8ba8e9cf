import { type MatrixLike, readMatrix, semidefiniteCholesky } from "@seqbayes/linalg";
import { checkLength, coordinates, listOf } from "../check.js";

/** How far a matrix may be from symmetric, or a value from a singular law's support, relatively. */
const ROUNDING = 1e-8;

/** Copies a square matrix and checks that it is symmetric. */
export function readSymmetric(
  what: string,
  matrix: MatrixLike,
  expected?: number,
): { values: Float64Array; size: number } {
  const { rows, columns, values } = readMatrix(what, matrix);
  const size = expected ?? Math.max(rows, 1);
  if (rows !== size || columns !== size) {
    throw new RangeError(`${what} must be ${size} by ${size}, but is ${rows} by ${columns}`);
  }
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) {
      const scale = Math.sqrt(Math.abs(values[i * size + i])) * Math.sqrt(Math.abs(values[j * size + j]));
      if (Math.abs(values[i * size + j] - values[j * size + i]) > ROUNDING * scale) {
        throw new RangeError(`${what} must be symmetric, but [${i}][${j}] differs from [${j}][${i}]`);
      }
    }
  }
  return { values, size };
}

/** Where a value lies against an {@link Ellipse}, in the coordinates that are present and not fixed by earlier ones. */
export interface Distance {
  /** The number of those coordinates. */
  readonly rank: number;
  /** The squared Mahalanobis distance; Infinity off the support. */
  readonly square: number;
  /** Half the log determinant of their matrix. */
  readonly logScale: number;
}

/** A centre and a positive semidefinite matrix: what the normal and Student laws of vectors share. */
export class Ellipse {
  readonly centre: number[];
  readonly matrix: Float64Array;
  readonly rank: number;
  private readonly law: string;
  private readonly lower: Float64Array;

  constructor(law: string, names: readonly [string, string], centre: ArrayLike<number>, matrix: MatrixLike) {
    const what = `${law}: ${names[1]}`;
    this.law = law;
    this.centre = listOf(law, names[0], centre);
    this.matrix = readSymmetric(what, matrix, centre.length).values;
    this.lower = new Float64Array(this.matrix.length);
    this.rank = semidefiniteCholesky(this.lower, this.matrix, centre.length, what);
  }

  /** centre + stretch × L × noise, where L Lᵀ is the matrix. */
  place(noise: ArrayLike<number>, stretch = 1): number[] {
    const { centre, lower } = this;
    checkLength(this.law, noise, centre.length);
    return centre.map((middle, i) => {
      let offset = 0;
      for (let j = 0; j <= i; j++) offset += lower[i * centre.length + j] * noise[j];
      return middle + stretch * offset;
    });
  }

  distance(given: ArrayLike<number>): Distance {
    const { centre, matrix } = this;
    const value = coordinates(this.law, given, centre.length);
    const present: number[] = [];
    for (let k = 0; k < centre.length; k++) if (!Number.isNaN(value[k])) present.push(k);
    const size = present.length;
    const lower = size === centre.length ? this.lower : this.marginalFactor(present);
    const standard: number[] = [];
    // How much rounding each standardised coordinate carries, which a fixed coordinate inherits.
    const blur: number[] = [];
    let [rank, square, logScale] = [0, 0, 0];
    for (let i = 0; i < size; i++) {
      const k = present[i];
      let residual = value[k] - centre[k];
      if (Math.abs(residual) === Infinity) return { rank, square: Infinity, logScale };
      const sd = Math.sqrt(matrix[k * centre.length + k]);
      let slack = sd > 0 ? 4 * Number.EPSILON * Math.abs(value[k]) : 0;
      for (let j = 0; j < i; j++) {
        residual -= lower[i * size + j] * standard[j];
        slack += Math.abs(lower[i * size + j]) * blur[j];
      }
      const pivot = lower[i * size + i];
      standard.push(pivot > 0 ? residual / pivot : 0);
      blur.push(pivot > 0 ? slack / pivot : 0);
      if (pivot > 0) {
        rank++;
        square += standard[i] ** 2;
        logScale += Math.log(pivot);
      } else if (Math.abs(residual) > slack + ROUNDING * sd) {
        square = Infinity;
      }
    }
    return { rank, square, logScale };
  }

  private marginalFactor(present: readonly number[]): Float64Array {
    const full = this.centre.length;
    const part = Float64Array.from(present.flatMap((i) => present.map((j) => this.matrix[i * full + j])));
    semidefiniteCholesky(part, part, present.length);
    return part;
  }
}
