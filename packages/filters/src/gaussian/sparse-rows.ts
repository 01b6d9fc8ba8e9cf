/** The nonzero entries of a matrix, row by row: row i owns the places from `starts[i]` up to `starts[i + 1]`. */
export class SparseRows {
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;

  constructor(
    rows: number,
    readonly width: number,
  ) {
    this.starts = new Int32Array(rows + 1);
    this.columns = new Int32Array(rows * width);
    this.values = new Float64Array(rows * width);
  }

  /** Reads the first `rows` rows of a dense matrix. */
  load(matrix: Float64Array, rows: number): void {
    const { starts, columns, values, width } = this;
    let count = 0;
    for (let i = 0, at = 0; i < rows; i++) {
      for (let k = 0; k < width; k++, at++) {
        if (matrix[at] === 0) continue;
        columns[count] = k;
        values[count++] = matrix[at];
      }
      starts[i + 1] = count;
    }
  }

  /** One row times the vector that begins at `from`. */
  dot(row: number, vector: Float64Array, from: number): number {
    const { starts, columns, values } = this;
    let sum = 0;
    for (let at = starts[row], end = starts[row + 1]; at < end; at++)
      sum += values[at] * vector[from + columns[at]];
    return sum;
  }

  /** The sum of the sizes of the terms of {@link dot}, beside which its rounding error is small. */
  gross(row: number, vector: Float64Array, from: number): number {
    const { starts, columns, values } = this;
    let sum = 0;
    for (let at = starts[row], end = starts[row + 1]; at < end; at++) {
      sum += Math.abs(values[at] * vector[from + columns[at]]);
    }
    return sum;
  }
}

/** A sum, or exactly zero when it is only what rounding left of terms whose sizes add up to `gross`. */
export function unlessCancelled(sum: number, gross: number, tolerance: number): number {
  return Math.abs(sum) < tolerance * gross ? 0 : sum;
}
