import * as linalg from "@seqbayes/linalg";
import { Matrix } from "ml-matrix";
import { expectClose } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const filled = (rows, columns) =>
  Matrix.from1DArray(
    rows,
    columns,
    Array.from({ length: rows * columns }, (_, i) => (i % 4 === 1 ? 0 : Math.sin(i * i + rows))),
  );
const flat = (matrix) => Float64Array.from(matrix.to1DArray());
const written = (length, write) => {
  const out = new Float64Array(length).fill(NaN);
  write(out);
  return out;
};
const [a, b] = [filled(3, 4), filled(4, 2)];
const positive = filled(4, 6).mmul(filled(4, 6).transpose());

it("multiplies as ml-matrix does", () => {
  const product = flat(a.mmul(b));
  expectClose(
    written(6, (out) => linalg.multiply(out, flat(a), flat(b), 3, 4, 2)),
    product,
  );
  expectClose(
    written(6, (out) => linalg.transposeMultiply(out, flat(a.transpose()), flat(b), 3, 4, 2)),
    product,
  );
  expectClose(
    written(6, (out) => linalg.multiplyByTranspose(out, flat(a), flat(b.transpose()), 3, 4, 2)),
    product,
  );
  expectClose(
    written(3, (out) => linalg.multiplyVector(out, flat(a), flat(b.getColumnVector(0)), 3, 4)),
    a.mmul(b).getColumn(0),
  );
  expectClose(
    written(9, (out) => linalg.sandwich(out, flat(a), flat(positive), 3, 4, new Float64Array(12))),
    flat(a.mmul(positive).mmul(a.transpose())),
  );
  expectClose(
    written(12, (out) => linalg.transpose(out, flat(a), 3, 4)),
    flat(a.transpose()),
  );
});

describe("the Cholesky factor", () => {
  it("gives the inverse and determinant of the LU decomposition, in place", () => {
    const lower = flat(positive);
    linalg.cholesky(lower, lower, 4);
    expectClose(
      written(16, (out) => linalg.choleskyInverse(out, lower, 4)),
      linalg.invert(flat(positive), 4),
    );
    expectClose(linalg.choleskyLogDeterminant(lower, 4), linalg.logAbsoluteDeterminant(flat(positive), 4));
  });

  it.each([1e-100, 1, 1e100])("finds the rank of a singular matrix at scale %d", (scale) => {
    const singular = b.mmul(b.transpose());
    const lower = new Float64Array(16);
    expect(linalg.semidefiniteCholesky(lower, flat(singular.clone().mul(scale)), 4)).toBe(2);
    expectClose(
      written(16, (out) => linalg.multiplyByTranspose(out, lower, lower, 4, 4, 4)).map(
        (entry) => entry / scale,
      ),
      flat(singular),
    );
  });

  it.each([[[1, 2, 2, 1]], [[0, 1, 1, 1]], [[1, 0, 0, NaN]]])(
    "names the pivot at which %o fails",
    (entries) => {
      const factor = () =>
        linalg.semidefiniteCholesky(new Float64Array(4), Float64Array.from(entries), 2, "the noise");
      expect(factor).toThrow("the noise is not positive definite: it fails at pivot 1");
    },
  );
});

describe("the general decompositions", () => {
  it.each([a, a.transpose()])("rebuild a matrix from its singular values, and invert it", (matrix) => {
    const { rows, columns } = matrix;
    const { left, values, right } = linalg.singularValues(flat(matrix), rows, columns);
    const rebuilt = Matrix.from1DArray(rows, 3, left)
      .mulRowVector(Array.from(values))
      .mmul(Matrix.from1DArray(columns, 3, right).transpose());
    expectClose(flat(rebuilt), flat(matrix));
    const inverse = Matrix.from1DArray(columns, rows, linalg.pseudoInverse(flat(matrix), rows, columns));
    expectClose(flat(matrix.mmul(inverse).mmul(matrix)), flat(matrix));
  });

  it("give eigenvalues in falling order, and complex ones", () => {
    const { values, vectors } = linalg.symmetricEigen(Float64Array.of(2, 1, 1, 2), 2);
    expectClose([...values, vectors[0] * vectors[2], vectors[1] * vectors[3]], [3, 1, 0.5, -0.5]);
    expectClose(linalg.generalEigen(Float64Array.of(0, -2, 2, 0), 2).imaginary.toSorted(), [-2, 2]);
  });

  it("refuse a NaN and a singular system", () => {
    expect(() => linalg.singularValues(Float64Array.of(1, NaN), 1, 2)).toThrow(
      "entry [0][1] of the matrix is NaN",
    );
    expect(() => linalg.invert(Float64Array.of(1, 2, 2, 4), 2)).toThrow("singular");
  });
});

it("reads plain, typed and ml-matrix input, and names a bad entry", () => {
  for (const given of [a, a.to2DArray(), a.to2DArray().map((row) => Float64Array.from(row))]) {
    expect(linalg.readMatrix("a", given)).toEqual({ rows: 3, columns: 4, values: flat(a) });
  }
  expect(() => linalg.readMatrix("a", [[1, 2], [3]])).toThrow("a[1] must have 2 entries, but has 1");
  expect(() => linalg.readMatrix("a", [[1, "2" as never]])).toThrow("a[0][1] must be a number");
});
