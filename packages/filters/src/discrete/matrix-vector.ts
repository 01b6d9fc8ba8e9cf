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
  let j = size >= 8 && across === 1 ? combineWide(out, vector, at, matrix, start) : 0;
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

/** Does eight neighbouring columns a pass, which is a quarter faster, and returns how many it did. */
function combineWide(
  out: Float64Array,
  vector: Float64Array,
  at: number,
  matrix: Float64Array,
  start: number,
): number {
  const size = out.length;
  let j = 0;
  for (; j + 8 <= size; j += 8) {
    let a = 0;
    let b = 0;
    let c = 0;
    let d = 0;
    let e = 0;
    let f = 0;
    let g = 0;
    let h = 0;
    for (let i = 0, cell = (start + j) | 0; i < size; i++, cell = (cell + size) | 0) {
      const weight = vector[(at + i) | 0];
      a += weight * matrix[cell];
      b += weight * matrix[(cell + 1) | 0];
      c += weight * matrix[(cell + 2) | 0];
      d += weight * matrix[(cell + 3) | 0];
      e += weight * matrix[(cell + 4) | 0];
      f += weight * matrix[(cell + 5) | 0];
      g += weight * matrix[(cell + 6) | 0];
      h += weight * matrix[(cell + 7) | 0];
    }
    out[j] = a;
    out[j + 1] = b;
    out[j + 2] = c;
    out[j + 3] = d;
    out[j + 4] = e;
    out[j + 5] = f;
    out[j + 6] = g;
    out[j + 7] = h;
  }
  return j;
}
