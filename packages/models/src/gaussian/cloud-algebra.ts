import type { AffineGaussian, Cloud } from "../core/index.js";

/** Adds matrix × particle to each of the `count` particles of `out`. `cloud` may be a single state. */
export function addProduct(
  out: Cloud,
  matrix: Float64Array,
  cloud: Cloud,
  rows: number,
  count: number,
  single = false,
): void {
  const columns = matrix.length / rows;
  for (let row = 0; row < rows; row++) {
    const to = row * count;
    for (let k = 0; k < columns; k++) {
      const factor = matrix[row * columns + k];
      if (factor === 0) continue;
      const from = k * count;
      if (single) for (let i = 0; i < count; i++) out[to + i] += factor * cloud[k];
      else for (let i = 0; i < count; i++) out[to + i] += factor * cloud[from + i];
    }
  }
}

/** Gives each of the `count` particles of `out` the same values. */
export function broadcast(out: Cloud, values: Float64Array, count = out.length / values.length): void {
  for (let k = 0; k < values.length; k++) out.fill(values[k], k * count, (k + 1) * count);
}

/** Writes the mean of the law for each particle of `given`; the offset alone when there is no `given`. */
export function writeMean(out: Cloud, law: AffineGaussian, given: Cloud | undefined, count: number): void {
  const rows = law.offset.length;
  broadcast(out, law.offset, count);
  if (given === undefined) return;
  addProduct(out, law.matrix, given, rows, count, given.length * rows === law.matrix.length);
}
