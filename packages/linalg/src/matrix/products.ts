// Matrices are flat and row by row. The destination comes first, and may not share memory with an argument.

/** A new identity matrix, times `scale`. */
export function identity(size: number, scale = 1): Float64Array {
  const out = new Float64Array(size * size);
  for (let i = 0; i < size; i++) out[i * size + i] = scale;
  return out;
}

/** The inner product of the first `length` entries. */
export function dot(a: Float64Array, b: Float64Array, length = a.length): number {
  let sum = 0;
  for (let i = 0; i < length; i++) sum += a[i] * b[i];
  return sum;
}

/** out += scale × a. */
export function addScaled(out: Float64Array, a: Float64Array, scale = 1): void {
  // Four a turn take a third less time, since the engine checks both arrays afresh at each turn.
  let i = 0;
  for (const end = a.length - 3; i < end; i += 4) {
    out[i] += scale * a[i];
    out[i + 1] += scale * a[i + 1];
    out[i + 2] += scale * a[i + 2];
    out[i + 3] += scale * a[i + 3];
  }
  for (; i < a.length; i++) out[i] += scale * a[i];
}

/** out += scale × a bᵀ. */
export function addOuter(out: Float64Array, a: Float64Array, b: Float64Array, scale = 1): void {
  for (let i = 0, at = 0; i < a.length; i++) {
    const factor = scale * a[i];
    for (let j = 0; j < b.length; j++) out[at++] += factor * b[j];
  }
}

/** out = Aᵀ, for A of `rows` × `columns`. */
export function transpose(out: Float64Array, a: Float64Array, rows: number, columns: number): void {
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) out[j * rows + i] = a[i * columns + j];
}

/** out = A x, for A of `rows` × `columns`. */
export function multiplyVector(
  out: Float64Array,
  a: Float64Array,
  x: Float64Array,
  rows: number,
  columns: number,
): void {
  multiplyByTranspose(out, a, x, rows, columns, 1);
}

/** out = A B, for A of `rows` × `inner` and B of `inner` × `columns`. Zeros of A cost nothing. */
export function multiply(
  out: Float64Array,
  a: Float64Array,
  b: Float64Array,
  rows: number,
  inner: number,
  columns: number,
): void {
  combineRows(out, a, inner, 1, b, rows, inner, columns);
}

/** out = Aᵀ B, for A of `inner` × `rows` and B of `inner` × `columns`. Zeros of A cost nothing. */
export function transposeMultiply(
  out: Float64Array,
  a: Float64Array,
  b: Float64Array,
  rows: number,
  inner: number,
  columns: number,
): void {
  combineRows(out, a, 1, rows, b, rows, inner, columns);
}

/** out = A Bᵀ, for A of `rows` × `inner` and B of `columns` × `inner`. */
export function multiplyByTranspose(
  out: Float64Array,
  a: Float64Array,
  b: Float64Array,
  rows: number,
  inner: number,
  columns: number,
): void {
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      let sum = 0;
      for (let k = 0; k < inner; k++) sum += a[i * inner + k] * b[j * inner + k];
      out[i * columns + j] = sum;
    }
  }
}

/**
 * out = A P Aᵀ, exactly symmetric, for A of `rows` × `columns` and symmetric P. `work` holds rows × columns
 * numbers and is left as A P. Here `out` may be P.
 */
export function sandwich(
  out: Float64Array,
  a: Float64Array,
  p: Float64Array,
  rows: number,
  columns: number,
  work: Float64Array,
): void {
  multiply(work, a, p, rows, columns, columns);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = 0;
      for (let k = 0; k < columns; k++) sum += work[i * columns + k] * a[j * columns + k];
      out[i * rows + j] = out[j * rows + i] = sum;
    }
  }
}

/** Replaces A by (A + Aᵀ) / 2. */
export function symmetrize(a: Float64Array, size: number): void {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) a[i * size + j] = a[j * size + i] = (a[i * size + j] + a[j * size + i]) / 2;
  }
}

/** Row i of `out` is the sum over k of a[i × rowStride + k × innerStride] times row k of B. */
function combineRows(
  out: Float64Array,
  a: Float64Array,
  rowStride: number,
  innerStride: number,
  b: Float64Array,
  rows: number,
  inner: number,
  columns: number,
): void {
  for (let i = 0; i < rows; i++) {
    const row = i * columns;
    for (let j = 0; j < columns; j++) out[row + j] = 0;
    for (let k = 0; k < inner; k++) {
      const factor = a[i * rowStride + k * innerStride];
      if (factor === 0) continue;
      for (let j = 0; j < columns; j++) out[row + j] += factor * b[k * columns + j];
    }
  }
}
