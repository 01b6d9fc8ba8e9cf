// Small-matrix arithmetic for many particles at once. The loop over particles is innermost, so that its cost
// is the arithmetic's, however small the matrices. Only the particles listed in `which` are touched.

/** A vector, or a matrix row by row, for each particle: one run of numbers for each entry. */
export type Runs = readonly Float64Array[];

/** Views of the runs of a cloud of `count` particles. */
export function runsOf(cloud: Float64Array, count: number): Runs {
  return Array.from({ length: cloud.length / count }, (_, k) => cloud.subarray(k * count, (k + 1) * count));
}

/** out = start + sign × Σ a[first + k × stride] × b[from + k × step], over k below `terms`. */
export function sumProducts(
  out: Float64Array,
  start: Float64Array,
  sign: number,
  terms: number,
  a: Runs,
  first: number,
  stride: number,
  b: Runs,
  from: number,
  step: number,
  which: Int32Array,
): void {
  if (terms === 0 && out !== start) for (let n = 0; n < which.length; n++) out[which[n]] = start[which[n]];
  for (let k = 0; k < terms; k++) {
    addProduct(out, k === 0 ? start : out, sign, a[first + k * stride], b[from + k * step], which);
  }
}

/** out = start + sign × a × b. */
export function addProduct(
  out: Float64Array,
  start: Float64Array,
  sign: number,
  a: Float64Array,
  b: Float64Array,
  which: Int32Array,
): void {
  for (let n = 0; n < which.length; n++) {
    const i = which[n];
    out[i] = start[i] + sign * a[i] * b[i];
  }
}

/** Replaces the lower triangle of each matrix by its Cholesky factor, or by the identity where it has none. */
export function factorOrIdentity(matrix: Runs, size: number, which: Int32Array): void {
  for (let j = 0; j < size; j++) {
    const pivot = matrix[j * size + j];
    for (let row = j; row < size; row++) {
      const entry = matrix[row * size + j];
      sumProducts(entry, entry, -1, j, matrix, row * size, 1, matrix, j * size, 1, which);
      if (row > j) divide(entry, entry, pivot, which);
      else takeRoots(pivot, which);
    }
  }
  // A failed pivot is NaN, and so is every pivot after it.
  const last = matrix[size * size - 1];
  for (let n = 0; size > 0 && n < which.length; n++) {
    const i = which[n];
    if (!Number.isNaN(last[i])) continue;
    for (let k = 0; k < size * size; k++) matrix[k][i] = Number(k % (size + 1) === 0);
  }
}

/** out = L⁻¹ b, where `out` may be b. A zero pivot gives a zero. */
export function solveLowerRuns(out: Runs, b: Runs, lower: Runs, which: Int32Array): void {
  for (let k = 0, size = b.length; k < size; k++) {
    if (k > 0) sumProducts(out[k], b[k], -1, k, lower, k * size, 1, out, 0, 1, which);
    divide(out[k], k > 0 ? out[k] : b[k], lower[k * size + k], which);
  }
}

/** Replaces b by L⁻ᵀ b. */
export function solveTransposedRuns(b: Runs, lower: Runs, which: Int32Array): void {
  for (let size = b.length, k = size - 1; k >= 0; k--) {
    sumProducts(b[k], b[k], -1, size - 1 - k, lower, (k + 1) * size + k, size, b, k + 1, 1, which);
    divide(b[k], b[k], lower[k * size + k], which);
  }
}

function divide(out: Float64Array, a: Float64Array, pivot: Float64Array, which: Int32Array): void {
  for (let n = 0; n < which.length; n++) {
    const i = which[n];
    out[i] = pivot[i] === 0 ? 0 : a[i] / pivot[i];
  }
}

function takeRoots(pivot: Float64Array, which: Int32Array): void {
  for (let n = 0; n < which.length; n++) {
    const i = which[n];
    pivot[i] = pivot[i] > 0 && pivot[i] < Infinity ? Math.sqrt(pivot[i]) : NaN;
  }
}
