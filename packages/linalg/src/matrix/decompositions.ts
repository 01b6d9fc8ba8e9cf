// General decompositions, from ml-matrix, on flat row-by-row arrays. They allocate: keep them out of hot loops.
import { EigenvalueDecomposition, LuDecomposition, Matrix, SingularValueDecomposition } from "ml-matrix";
import { identity } from "./products.js";

/** A = left × diag(values) × rightᵀ, with k = min(rows, columns) values in falling order. */
export interface SingularValues {
  /** rows × k. */
  readonly left: Float64Array;
  readonly values: Float64Array;
  /** columns × k. */
  readonly right: Float64Array;
}

/** The thin singular value decomposition. */
export function singularValues(a: Float64Array, rows: number, columns: number): SingularValues {
  const svd = new SingularValueDecomposition(wrap(a, rows, columns), { autoTranspose: true });
  const rank = Math.min(rows, columns);
  return {
    left: unwrap(svd.leftSingularVectors.subMatrix(0, rows - 1, 0, rank - 1)),
    values: Float64Array.from(svd.diagonal.slice(0, rank)),
    right: unwrap(svd.rightSingularVectors.subMatrix(0, columns - 1, 0, rank - 1)),
  };
}

/** The eigenvalues of a symmetric matrix in falling order, with unit eigenvectors as the columns of `vectors`. */
export function symmetricEigen(
  a: Float64Array,
  size: number,
): { values: Float64Array; vectors: Float64Array } {
  const eigen = new EigenvalueDecomposition(wrap(a, size, size), { assumeSymmetric: true });
  return {
    values: Float64Array.from(eigen.realEigenvalues).reverse(),
    vectors: unwrap(eigen.eigenvectorMatrix.flipRows()),
  };
}

/**
 * The eigenvalues of any square matrix, in no set order. A conjugate pair takes two neighbouring columns of
 * `vectors`: the real part of its eigenvector, then the imaginary part.
 */
export function generalEigen(
  a: Float64Array,
  size: number,
): { real: Float64Array; imaginary: Float64Array; vectors: Float64Array } {
  const eigen = new EigenvalueDecomposition(wrap(a, size, size));
  return {
    real: Float64Array.from(eigen.realEigenvalues),
    imaginary: Float64Array.from(eigen.imaginaryEigenvalues),
    vectors: unwrap(eigen.eigenvectorMatrix),
  };
}

/** The Moore-Penrose inverse, of `columns` × `rows`. Singular values below `tolerance` × the largest count as 0. */
export function pseudoInverse(
  a: Float64Array,
  rows: number,
  columns: number,
  tolerance = 1e-12,
): Float64Array {
  const { left, values, right } = singularValues(a, rows, columns);
  const rank = values.length;
  const out = new Float64Array(columns * rows);
  for (let k = 0; k < rank && values[k] > tolerance * values[0]; k++) {
    for (let i = 0; i < columns; i++) {
      for (let j = 0; j < rows; j++)
        out[i * rows + j] += (right[i * rank + k] * left[j * rank + k]) / values[k];
    }
  }
  return out;
}

/**
 * A⁻¹ B, for B of `size` × `columns`.
 * @throws RangeError when A is singular.
 */
export function solve(a: Float64Array, b: Float64Array, size: number, columns = 1): Float64Array {
  const factors = new LuDecomposition(wrap(a, size, size));
  if (factors.isSingular()) throw new RangeError(`the ${size} by ${size} matrix is singular`);
  return unwrap(factors.solve(wrap(b, size, columns)));
}

/**
 * A⁻¹.
 * @throws RangeError when A is singular.
 */
export function invert(a: Float64Array, size: number): Float64Array {
  return solve(a, identity(size), size, size);
}

/** The log of the absolute determinant; -Infinity for a singular matrix. */
export function logAbsoluteDeterminant(a: Float64Array, size: number): number {
  const pivots = new LuDecomposition(wrap(a, size, size)).upperTriangularMatrix.diag();
  return pivots.reduce((sum, pivot) => sum + Math.log(Math.abs(pivot)), 0);
}

/** The iterative decompositions never end on a NaN, so one is refused here. */
function wrap(values: Float64Array, rows: number, columns: number): Matrix {
  const entries = values.subarray(0, rows * columns);
  const bad = entries.findIndex((entry) => !Number.isFinite(entry));
  if (bad >= 0) {
    throw new RangeError(
      `entry [${Math.floor(bad / columns)}][${bad % columns}] of the matrix is ${entries[bad]}`,
    );
  }
  return Matrix.from1DArray(rows, columns, entries);
}

function unwrap(matrix: Matrix): Float64Array {
  return Float64Array.from(matrix.to1DArray());
}
