import { combineRows } from "@seqbayes/linalg";

/** From this many states on, the SIMD kernel wins back the cost of copying. */
const MANY = 12;

/**
 * Writes `out[j] = Σ_i vector[at + i] × matrix[start + i × down + j × across]` for a square matrix, so the
 * strides choose between the matrix and its transpose. Four sums run at once, which shares each load of the
 * vector and keeps the adder busy.
 */
export function combine(
  out: Float64Array,
  vector: Float64Array,
  at: number,
  matrix: Float64Array,
  start: number,
  down: number,
  across: number,
): void {
  const size = out.length;
  if (size >= MANY && across === 1) return combineRows(out, vector, at, matrix, start);
  let j = 0;
  for (; j + 4 <= size; j += 4) {
    let a = 0;
    let b = 0;
    let c = 0;
    let d = 0;
    for (let i = 0, cell = (start + j * across) | 0; i < size; i++, cell = (cell + down) | 0) {
      const weight = vector[(at + i) | 0];
      a += weight * matrix[cell];
      b += weight * matrix[(cell + across) | 0];
      c += weight * matrix[(cell + across + across) | 0];
      d += weight * matrix[(cell + across + across + across) | 0];
    }
    out[j] = a;
    out[j + 1] = b;
    out[j + 2] = c;
    out[j + 3] = d;
  }
  for (; j < size; j++) {
    let sum = 0;
    for (let i = 0; i < size; i++) sum += vector[at + i] * matrix[start + i * down + j * across];
    out[j] = sum;
  }
}
