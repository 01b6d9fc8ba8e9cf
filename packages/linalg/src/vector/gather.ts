import { backend, copyIn, copyOut, WORK } from "./backend.js";

/** From this many particles on, the kernel wins back the cost of copying. */
const MANY = 96;

/**
 * Copies chosen particles of a cloud of `size` runs: particle i of `out` is particle `indices[i]` of
 * `cloud`. The two clouds may have different counts, and may not share memory.
 */
export function gather(out: Float64Array, cloud: Float64Array, indices: Int32Array, size: number): void {
  const count = indices.length;
  const stride = cloud.length / size;
  if (count >= MANY && stride <= 2 * count) return gatherMany(out, cloud, indices, size);
  for (let k = 0; k < size; k++) {
    const to = k * count;
    const from = (k * stride) | 0;
    for (let i = 0; i < count; i++) out[to + i] = cloud[from + indices[i]];
  }
}

function gatherMany(out: Float64Array, cloud: Float64Array, indices: Int32Array, size: number): void {
  const { kernels, reserve, words } = backend();
  const count = indices.length;
  const padded = (count + 3) & ~3;
  const stride = (cloud.length / size) | 0;
  const chosen = WORK + (padded >> 1);
  const source = chosen + padded;
  const heap = reserve(source + stride);
  words().set(indices, 2 * WORK);
  for (let i = count; i < padded; i++) words()[2 * WORK + i] = 0;
  for (let k = 0; k < size; k++) {
    copyIn(heap, source, cloud, k * stride, stride);
    kernels.gather(padded, chosen, source, WORK);
    copyOut(out, k * count, heap, chosen, count);
  }
}

/**
 * Places evenly spaced points along the running sum of the first `count` weights, which sum to 1, and writes
 * the index that each falls in. `offset`, strictly between 0 and 1, shifts all the points.
 *
 * No branch depends on the weights: each index is written where its points start, over any index before it
 * that has none, and a running maximum fills the rest.
 */
export function evenlySpacedIndices(
  indices: Int32Array,
  weights: Float64Array,
  count: number,
  offset: number,
): void {
  const { kernels, reserve } = backend();
  const out = WORK + count;
  copyIn(reserve(out + (indices.length >> 1) + 2), WORK, weights, 0, count);
  kernels.systematic(count, out, WORK, indices.length, offset);
  copyIndices(indices, out);
}

/**
 * Writes, for each uniform draw strictly between 0 and 1, the first index at which the running sum of the weights
 * reaches that share of their total. So it never gives a weight of zero. It costs O(weights + draws).
 * @throws RangeError unless the total is positive and finite.
 */
export function indicesAt(indices: Int32Array, weights: Float64Array, uniforms: Float64Array): void {
  const { kernels, reserve } = backend();
  const count = weights.length;
  const draws = indices.length;
  const points = WORK + count + 4;
  const out = points + draws;
  const table = out + (draws >> 1) + 2;
  const heap = reserve(table + (count >> 1) + 4);
  copyIn(heap, WORK, weights, 0, count);
  copyIn(heap, points, uniforms, 0, draws);
  if (!kernels.search(count, out, WORK, draws, points, table))
    throw new RangeError(`the ${count} weights sum to ${weights.reduce((sum, weight) => sum + weight, 0)}`);
  copyIndices(indices, out);
}

/** The view of the heap that indices were last copied from. A filter reads the same one at nearly every row. */
let lastView: { all: Int32Array; at: number; part: Int32Array } | undefined;

function copyIndices(indices: Int32Array, at: number): void {
  const all = backend().words();
  if (lastView?.all !== all || lastView.at !== at || lastView.part.length !== indices.length)
    lastView = { all, at, part: all.subarray(2 * at, 2 * at + indices.length) };
  indices.set(lastView.part);
}

/** Copies particle `index` of a cloud into a single state. */
export function readParticle(state: Float64Array, cloud: Float64Array, index: number): void {
  const count = cloud.length / state.length;
  for (let k = 0; k < state.length; k++) state[k] = cloud[k * count + index];
}

/** Copies a single state into particle `index` of a cloud. */
export function writeParticle(cloud: Float64Array, index: number, state: Float64Array): void {
  const count = cloud.length / state.length;
  for (let k = 0; k < state.length; k++) cloud[k * count + index] = state[k];
}
