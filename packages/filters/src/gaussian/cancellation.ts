import type { SparseRows } from "@seqbayes/linalg";

/** A sum, or exactly zero when it is only what rounding left of terms whose sizes add up to `gross`. */
export function unlessCancelled(sum: number, gross: number, tolerance: number): number {
  return Math.abs(sum) < tolerance * gross ? 0 : sum;
}

/** The same for a row of a matrix times the vector that begins at `from`. */
export function dotUnlessCancelled(
  { starts, columns, values }: SparseRows,
  row: number,
  vector: Float64Array,
  from: number,
  tolerance: number,
): number {
  let sum = 0;
  let gross = 0;
  for (let at = starts[row], end = starts[row + 1]; at < end; at++) {
    const term = values[at] * vector[from + columns[at]];
    sum += term;
    gross += Math.abs(term);
  }
  return unlessCancelled(sum, gross, tolerance);
}
