import { combineRows, useKernels } from "@seqbayes/linalg";
import { afterAll, expect, test } from "vitest";

afterAll(() => void useKernels("simd"));

test.each(["simd", "scalar"])(
  "a vector times a matrix has the bits of the plain loop at every size, on %s",
  (kind) => {
    expect(useKernels(kind)).toBe(kind);
    for (const odd of [1, 0, 5e-324, NaN, Infinity]) {
      for (let size = 42; size > 0; size--) {
        const weights = Float64Array.from({ length: size + 3 }, (_, i) => Math.cos(i));
        const matrix = Float64Array.from({ length: size * size + 5 }, (_, e) =>
          e === 5 + size ? odd : Math.tan(e),
        );
        const out = new Float64Array(size);
        combineRows(out, weights, 3, matrix, 5);
        const column = (j) =>
          weights.subarray(3).reduce((sum, weight, i) => sum + weight * matrix[5 + i * size + j], 0);
        expect(out).toEqual(out.map((_, j) => column(j)));
      }
    }
  },
);
