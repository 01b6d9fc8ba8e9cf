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

  /** Writes the first `out.length` rows times a vector, plus an offset if there is one. `out` may not be `vector`. */
  multiply(out: Float64Array, vector: Float64Array, offset?: Float64Array): void {
    const { starts, columns, values } = this;
    for (let i = 0, at = 0; i < out.length; i++) {
      let sum = offset === undefined ? 0 : offset[i];
      for (const end = starts[i + 1]; at < end; at++) sum += values[at] * vector[columns[at]];
      out[i] = sum;
    }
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
