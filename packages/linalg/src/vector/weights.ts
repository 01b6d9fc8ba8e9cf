import { backend, copyIn, copyOut, WORK } from "./backend.js";
import { log } from "./elementary.js";

const TOTALS = WORK;
const FIRST = WORK + 8;

/** What normalising a set of log weights finds. */
export interface WeightTotals {
  /** The log of their sum: -Infinity when all are zero, and NaN when one is NaN or +Infinity. */
  readonly logSum: number;
  /** The effective sample size, 1 / Σ weight². */
  readonly effectiveSize: number;
}

/**
 * Writes weights that sum to 1 from their logs, without overflow. Unless `logSum` is finite, it writes
 * zeros. `weights` may be `logWeights`.
 */
export function normalizeWeights(weights: Float64Array, logWeights: Float64Array): WeightTotals {
  const { kernels, reserve } = backend();
  const count = logWeights.length;
  const padded = pad(count);
  const heap = reserve(FIRST + padded);
  load(heap, FIRST, logWeights, 0, count, -Infinity);
  kernels.normalize(padded, FIRST, TOTALS);
  const total = heap[TOTALS + 1];
  if (total > 0) copyOut(weights, 0, heap, FIRST, count);
  else weights.fill(0);
  return { logSum: heap[TOTALS] + log(total), effectiveSize: total > 0 ? 1 / heap[TOTALS + 2] : 0 };
}

/**
 * Writes the mean and variance of each run of a cloud under weights that sum to 1. A particle of weight
 * zero counts for nothing, whatever it holds.
 */
export function weightedMoments(
  mean: Float64Array,
  variance: Float64Array,
  cloud: Float64Array,
  weights: Float64Array,
): void {
  const { kernels, reserve } = backend();
  const count = weights.length;
  const padded = pad(count);
  const second = FIRST + padded;
  const heap = reserve(second + padded);
  load(heap, FIRST, weights, 0, count, 0);
  for (let k = 0; k < mean.length; k++) {
    load(heap, second, cloud, k * count, count, 0);
    mean[k] = kernels.dot(padded, second, FIRST);
    if (Number.isNaN(mean[k])) {
      for (let i = 0; i < count; i++) if (weights[i] === 0) heap[second + i] = 0;
      mean[k] = kernels.dot(padded, second, FIRST);
    }
    variance[k] = kernels.weightedSquares(padded, second, FIRST, mean[k]);
  }
}

/** Writes exp of each value. `out` may be `values`. */
export function expAll(out: Float64Array, values: Float64Array): void {
  transform("exp", out, values);
}

/** Writes the log of each value. `out` may be `values`. */
export function logAll(out: Float64Array, values: Float64Array): void {
  transform("log", out, values);
}

/** The log of the sum of exp of the values, without overflow; -Infinity for none. Meant for short lists. */
export function logSumExp(values: ArrayLike<number>): number {
  let largest = -Infinity;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, values[i]);
  if (!Number.isFinite(largest)) return largest;
  let total = 0;
  for (let i = 0; i < values.length; i++) total += Math.exp(values[i] - largest);
  return largest + Math.log(total);
}

function transform(name: "exp" | "log", out: Float64Array, values: Float64Array): void {
  const block = 4096;
  const { kernels, reserve } = backend();
  const heap = reserve(FIRST + block);
  for (let start = 0; start < values.length; start += block) {
    const count = Math.min(block, values.length - start);
    copyIn(heap, FIRST, values, start, count);
    kernels[name](count, FIRST, FIRST, 0, 0);
    copyOut(out, start, heap, FIRST, count);
  }
}

function pad(count: number): number {
  return (count + 3) & ~3;
}

/** Copies a run into the heap, and pads it with a value that leaves the reduction as it is. */
function load(
  heap: Float64Array,
  at: number,
  from: Float64Array,
  start: number,
  count: number,
  neutral: number,
): void {
  copyIn(heap, at, from, start, count);
  for (let i = count; i & 3; i++) heap[at + i] = neutral;
}

/** {@link logSumExp} of two values. */
export function logAddExp(a: number, b: number): number {
  const largest = Math.max(a, b);
  return largest === -Infinity ? largest : largest + Math.log1p(Math.exp(-Math.abs(a - b)));
}
