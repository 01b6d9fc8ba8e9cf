import { useKernels } from "@seqbayes/linalg";
import fc from "fast-check";
import { expect } from "vitest";

const SPECIAL = [
  NaN,
  Infinity,
  -Infinity,
  0,
  -0,
  1,
  -1,
  5e-324,
  -5e-324,
  2.2e-308,
  1.7e308,
  709.78,
  709.79,
  -745.1,
  -745.2,
];

/** Any double, with the awkward ones often. */
export const anyNumber = fc.oneof(
  fc.double(),
  fc.double({ min: -800, max: 800 }),
  fc.constantFrom(...SPECIAL),
);

/** The values of `compute` on the SIMD kernels, after checking that the scalar twin gives the same bits. */
export function onBothBackends<Result>(compute: () => Result): Result {
  expect(useKernels("scalar")).toBe("scalar");
  let twin: Result;
  try {
    twin = compute();
  } finally {
    expect(useKernels("simd")).toBe("simd");
  }
  const simd = compute();
  expect(simd).toEqual(twin);
  return simd;
}
