// Square matrices for covariance.ts. Places here are addresses in bytes, and each row is padded to a multiple of
// four numbers. What the padding holds never reaches the matrix.
import { both, multiplyAdd } from "./lanes";

/** The numbers in a row of the present matrices. */
export let size: usize = 0;
/** The bytes of a row: without its padding, and with it. */
export let length: usize = 0;
export let stride: usize = 0;

export function setSize(value: i32): void {
  size = <usize>value;
  length = size << 3;
  stride = (length + 31) & ~31;
}

/** Copies between padded and flat rows. It may write three numbers past the end of a flat matrix. */
export function copy(to: usize, toStride: usize, from: usize, fromStride: usize): void {
  for (let i: usize = 0, end = length; i < end; i += 8, to += toStride, from += fromStride) {
    for (let j: usize = 0; j < end; j += 32) {
      v128.store(to + j, v128.load(from + j));
      v128.store(to + j, v128.load(from + j, 16), 16);
    }
  }
}

/**
 * The first `width` bytes of `base` plus a sparse row times a matrix. The two words at `sparse` bound its entries,
 * each of which is a value and two words: the offsets of its column in a vector, and of that row in a matrix.
 */
export function addSparseRow(out: usize, base: usize, sparse: usize, matrix: usize, width: usize): void {
  const first = load<usize>(sparse);
  const end = load<usize>(sparse, 4);
  let j: usize = 0;
  do {
    let a = v128.load(base + j);
    let b = v128.load(base + j, 16);
    for (let entry = first; entry < end; entry += 16) {
      const value = v128.load64_splat(entry);
      const cell = matrix + j + load<usize>(entry, 12);
      a = multiplyAdd(value, v128.load(cell), a);
      b = multiplyAdd(value, v128.load(cell, 16), b);
    }
    v128.store(out + j, a);
    v128.store(out + j, b, 16);
  } while ((j += 32) < width);
}

/** A sparse row times a vector. */
export function dotSparse(sparse: usize, vector: usize): f64 {
  let sum: f64 = 0;
  for (let entry = load<usize>(sparse), end = load<usize>(sparse, 4); entry < end; entry += 16)
    sum += load<f64>(entry) * load<f64>(vector + load<usize>(entry, 8));
  return sum;
}

/** Writes the transpose of a block of two by two. */
function turnBlock(to: usize, from: usize, down: usize): void {
  const upper = v128.load(from);
  const lower = v128.load(from + down);
  v128.store(to, v128.shuffle<f64>(upper, lower, 0, 2));
  v128.store(to + down, v128.shuffle<f64>(upper, lower, 1, 3));
}

export function transpose(out: usize, matrix: usize): void {
  const down = stride;
  for (let i: usize = 0, end = length; i < end; i += 16, matrix += 2 * down) {
    for (let j: usize = 0, to = out + i; j < end; j += 16, to += 2 * down)
      inline.always(turnBlock(to, matrix + j, down));
  }
}

/** Copies the lower triangle onto the upper. */
export function mirror(matrix: usize): void {
  const down = stride;
  for (let i: usize = 0, end = length, row = matrix; i < end; i += 16, row += 2 * down) {
    for (let j: usize = 0, to = matrix + i; j < i; j += 16, to += 2 * down)
      inline.always(turnBlock(to, row + j, down));
    v128.store(row + i, v128.shuffle<f64>(v128.load(row + i), v128.load(row + i + down), 0, 2));
  }
}

/** out ← out - scale × vector, for the first `width` bytes. */
export function subtractScaled(out: usize, vector: usize, scale: f64, width: usize): void {
  const factor = both(scale);
  for (let j: usize = 0; j < width; j += 16)
    v128.store(out + j, f64x2.sub(v128.load(out + j), f64x2.mul(factor, v128.load(vector + j))));
}

/** Takes a bᵀ + b aᵀ off a matrix. */
export function subtractSymmetric(matrix: usize, a: usize, b: usize): void {
  for (let i: usize = 0, end = length; i < end; i += 8, matrix += stride) {
    const first = v128.load64_splat(a + i);
    const second = v128.load64_splat(b + i);
    for (let j: usize = 0; j < end; j += 16) {
      const sum = multiplyAdd(first, v128.load(b + j), f64x2.mul(second, v128.load(a + j)));
      v128.store(matrix + j, f64x2.sub(v128.load(matrix + j), sum));
    }
  }
}
