import { backend, copyIn, copyOut, WORK } from "./backend.js";

/**
 * Writes a row vector times a square matrix, both of the size of `out`: `out[j]` is the sum over i of
 * `weights[at + i] × matrix[start + i × size + j]`. It copies both in, so a plain loop is faster below a size
 * of about 12.
 */
export function combineRows(
  out: Float64Array,
  weights: Float64Array,
  at: number,
  matrix: Float64Array,
  start: number,
): void {
  const { kernels, reserve } = backend();
  const size = out.length;
  const weightsAt = WORK + ((size + 7) & ~7);
  const matrixAt = weightsAt + ((size + 7) & ~7);
  const heap = reserve(matrixAt + size * size + 8);
  copyIn(heap, weightsAt, weights, at, size);
  copyIn(heap, matrixAt, matrix, start, size * size);
  kernels.combineRows(size, WORK, weightsAt, matrixAt);
  copyOut(out, 0, heap, WORK, size);
}
