/** A matrix that had to be a covariance is not one. */
export class NotPositiveDefiniteError extends RangeError {
  override name = "NotPositiveDefiniteError";

  constructor(
    what: string,
    /** The index of the first leading minor that fails. */
    readonly pivot: number,
  ) {
    super(`${what} is not positive definite: it fails at pivot ${pivot}`);
  }
}

/** A pivot this small beside its diagonal entry is a zero that rounding has disturbed. */
const ZERO_PIVOT = 1e-13;
/** How negative, beside its diagonal entry, rounding can make such a pivot in an ill-conditioned matrix. */
const NEGATIVE_PIVOT = 1e-8;

/**
 * Writes the lower-triangular L with L Lᵀ = A, reading the lower triangle of A. `out` may be A.
 * @returns -1 on success, or else the first pivot that is not positive.
 */
export function choleskyPivot(out: Float64Array, a: Float64Array, size: number): number {
  for (let j = 0; j < size; j++) {
    const pivot = remainder(out, a, size, j, j);
    if (!(pivot > 0 && pivot < Infinity)) return j;
    writeColumn(out, a, size, j, Math.sqrt(pivot));
  }
  return -1;
}

/**
 * As {@link choleskyPivot}, for a matrix that must be positive definite.
 * @throws NotPositiveDefiniteError naming `what` and the pivot.
 */
export function cholesky(out: Float64Array, a: Float64Array, size: number, what = "the matrix"): void {
  const pivot = choleskyPivot(out, a, size);
  if (pivot >= 0) throw new NotPositiveDefiniteError(what, pivot);
}

/**
 * The same factor for a matrix that may be singular: each zero pivot leaves a column of zeros. Tolerances
 * are relative to each diagonal entry, so they hold in any units. `out` may be A.
 *
 * @returns the rank.
 * @throws NotPositiveDefiniteError when the matrix is not even semidefinite.
 */
export function semidefiniteCholesky(
  out: Float64Array,
  a: Float64Array,
  size: number,
  what = "the matrix",
): number {
  let rank = 0;
  for (let j = 0; j < size; j++) {
    const diagonal = a[j * size + j];
    const pivot = remainder(out, a, size, j, j);
    if (pivot > ZERO_PIVOT * diagonal && pivot > 0) {
      writeColumn(out, a, size, j, Math.sqrt(pivot));
      rank++;
      continue;
    }
    if (!(pivot >= -NEGATIVE_PIVOT * diagonal && pivot < Infinity))
      throw new NotPositiveDefiniteError(what, j);
    for (let i = j + 1; i < size; i++) {
      const leftOver = remainder(out, a, size, i, j);
      if (!(leftOver ** 2 <= NEGATIVE_PIVOT * Math.abs(diagonal * a[i * size + i]))) {
        throw new NotPositiveDefiniteError(what, i);
      }
    }
    writeColumn(out, a, size, j, 0);
  }
  return rank;
}

/** Replaces B, of `size` × `columns`, by L⁻¹ B. A zero pivot of L gives a row of zeros. */
export function solveLower(b: Float64Array, lower: Float64Array, size: number, columns = 1): void {
  for (let i = 0; i < size; i++) {
    const pivot = lower[i * size + i];
    for (let j = 0; j < columns; j++) {
      let sum = b[i * columns + j];
      for (let k = 0; k < i; k++) sum -= lower[i * size + k] * b[k * columns + j];
      b[i * columns + j] = pivot === 0 ? 0 : sum / pivot;
    }
  }
}

/** Replaces B, of `size` × `columns`, by L⁻ᵀ B. A zero pivot of L gives a row of zeros. */
export function solveLowerTransposed(b: Float64Array, lower: Float64Array, size: number, columns = 1): void {
  for (let i = size - 1; i >= 0; i--) {
    const pivot = lower[i * size + i];
    for (let j = 0; j < columns; j++) {
      let sum = b[i * columns + j];
      for (let k = i + 1; k < size; k++) sum -= lower[k * size + i] * b[k * columns + j];
      b[i * columns + j] = pivot === 0 ? 0 : sum / pivot;
    }
  }
}

/** Replaces B by A⁻¹ B, given the factor of A. For a singular A this applies a generalised inverse. */
export function choleskySolve(b: Float64Array, lower: Float64Array, size: number, columns = 1): void {
  solveLower(b, lower, size, columns);
  solveLowerTransposed(b, lower, size, columns);
}

/** Writes A⁻¹, given the factor of A. */
export function choleskyInverse(out: Float64Array, lower: Float64Array, size: number): void {
  for (let i = 0; i < size * size; i++) out[i] = i % (size + 1) === 0 ? 1 : 0;
  choleskySolve(out, lower, size, size);
}

/** The log determinant of A, given its factor. */
export function choleskyLogDeterminant(lower: Float64Array, size: number): number {
  let sum = 0;
  for (let i = 0; i < size; i++) sum += Math.log(lower[i * size + i]);
  return 2 * sum;
}

/** Entry (i, j) of A, less what the first j columns of the factor explain. */
function remainder(lower: Float64Array, a: Float64Array, size: number, i: number, j: number): number {
  let sum = a[i * size + j];
  for (let k = 0; k < j; k++) sum -= lower[i * size + k] * lower[j * size + k];
  return sum;
}

function writeColumn(lower: Float64Array, a: Float64Array, size: number, j: number, root: number): void {
  for (let i = j + 1; i < size; i++) {
    lower[i * size + j] = root === 0 ? 0 : remainder(lower, a, size, i, j) / root;
    lower[j * size + i] = 0;
  }
  lower[j * size + j] = root;
}
