/**
 * Copies chosen particles of a cloud of `size` runs: particle i of `out` is particle `indices[i]` of
 * `cloud`. The two clouds may have different counts, and may not share memory.
 */
export function gather(out: Float64Array, cloud: Float64Array, indices: Int32Array, size: number): void {
  const count = indices.length;
  const stride = cloud.length / size;
  for (let k = 0; k < size; k++) {
    const to = k * count;
    const from = (k * stride) | 0;
    for (let i = 0; i < count; i++) out[to + i] = cloud[from + indices[i]];
  }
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
