// The rescaled forward and backward recursions of a finite chain with one transition matrix, for a block of rows
// at a time. Tables hold one row after another, each of the size of the matrix.
import { backend, copyIn, copyOut, WORK } from "./backend.js";

/** The room that `combineRows` may read and write past an end. */
const SLACK = 8;

/**
 * Turns rows of log emissions into weights whose largest is 1, and writes the log of what each row was divided by.
 * There are as many rows as `shifts` has places. A row with no possible state gets weights of zero.
 *
 * @returns how many rows were done: it stops before one that holds NaN or Infinity.
 */
export function scaleRows(weights: Float64Array, shifts: Float64Array, logs: Float64Array): number {
  const { kernels, reserve } = backend();
  const size = logs.length / shifts.length;
  const shiftsAt = WORK + logs.length + SLACK;
  const heap = reserve(shiftsAt + shifts.length);
  heap.set(logs, WORK);
  const done = kernels.chainShift(size, shifts.length, WORK, shiftsAt);
  kernels.exp(done * size, WORK, WORK, 0, 0);
  copyOut(weights, 0, heap, WORK, done * size);
  copyOut(shifts, 0, heap, shiftsAt, done);
  return done;
}

/**
 * Filters as many rows as `totals` has places, from row `first`, which is at least 1. Each row of `laws` goes in
 * as emission weights and comes out as the filtered law. `predicted` gets the law before the emission, and
 * `totals` the normaliser.
 *
 * @returns how many rows were done: it stops before one with a predicted probability below `least`.
 */
export function forwardRows(
  laws: Float64Array,
  predicted: Float64Array,
  totals: Float64Array,
  matrix: Float64Array,
  first: number,
  least: number,
): number {
  const rows = totals.length;
  const { heap, size, lawsAt, predictedAt, restAt } = load(laws, matrix, first, rows);
  const done = backend().kernels.chainForward(size, rows, lawsAt, predictedAt, WORK, restAt, least);
  copyOut(laws, first * size, heap, lawsAt + size, done * size);
  copyOut(predicted, first * size, heap, predictedAt, done * size);
  copyOut(totals, 0, heap, restAt, done);
  return done;
}

/**
 * Carries a smoothed law back from row `last` through the `rows` filtered laws before it, in place.
 *
 * @param transposed The transpose of the transition matrix.
 * @param pairs Has the joint law of each two neighbouring rows added to it, with the earlier state as its row.
 * @returns how many rows were done: it stops at one with a predicted probability that is not positive.
 */
export function backwardRows(
  laws: Float64Array,
  predicted: Float64Array,
  transposed: Float64Array,
  last: number,
  rows: number,
  pairs?: Float64Array,
): number {
  const first = last + 1 - rows;
  const { heap, size, lawsAt, predictedAt, restAt } = load(laws, transposed, first, rows);
  copyIn(heap, predictedAt, predicted, first * size, rows * size);
  const done = backend().kernels.chainBackward(size, rows, lawsAt, predictedAt, WORK, restAt);
  const skipped = (rows - done) * size;
  if (pairs !== undefined) {
    // `laws` still has the filtered laws.
    const filteredAt = restAt + transposed.length + SLACK;
    copyIn(heap, filteredAt, laws, (last - done) * size, done * size);
    backend().kernels.chainPairs(size, done, restAt, filteredAt, predictedAt + skipped);
    for (let i = 0, cell = 0; i < size; i++)
      for (let j = 0; j < size; j++, cell++) pairs[cell] += heap[restAt + cell] * transposed[j * size + i];
  }
  copyOut(laws, (last - done) * size, heap, lawsAt + skipped, done * size);
  return done;
}

/** Copies in the matrix, and the laws of the block and of the row before it. */
function load(
  laws: Float64Array,
  matrix: Float64Array,
  first: number,
  rows: number,
): Record<"size" | "lawsAt" | "predictedAt" | "restAt", number> & { heap: Float64Array } {
  const size = Math.sqrt(matrix.length) | 0;
  const lawsAt = WORK + matrix.length + SLACK;
  const predictedAt = lawsAt + (rows + 1) * size;
  const restAt = predictedAt + rows * size + SLACK;
  const heap = backend().reserve(restAt + matrix.length + SLACK + rows * size);
  heap.set(matrix, WORK);
  copyIn(heap, lawsAt, laws, (first - 1) * size, (rows + 1) * size);
  return { heap, size, lawsAt, predictedAt, restAt };
}
