// The Kalman covariance recursions over many rows. src/covariance/steps.ts is their twin and explains each step,
// and src/covariance/heap.ts describes the arguments. Inside, places are addresses in bytes.
import { CANCELLED, ROUNDING, SHARP } from "../src/covariance/constants";
import { addressOf, both, getOne, multiplyAdd, putOne } from "./lanes";
import {
  addSparseRow,
  copy,
  dotSparse,
  length,
  mirror,
  setSize,
  size,
  stride,
  subtractScaled,
  subtractSymmetric,
  transpose,
} from "./square";

/** The work space: two rows, then five matrices. */
let zeros: usize = 0;
let cross: usize = 0;
let product: usize = 0;
let turned: usize = 0;
let noise: usize = 0;
let first: usize = 0;
let second: usize = 0;

/** Clears the work space, and copies a flat matrix into `first`. */
function begin(count: i32, work: i32, matrix: i32): void {
  setSize(count);
  const area = stride * (stride >> 3);
  zeros = addressOf(work);
  cross = zeros + stride;
  product = cross + stride;
  turned = product + area;
  noise = turned + area;
  first = noise + area;
  second = first + area;
  memory.fill(zeros, 0, second + area - zeros);
  copy(first, stride, addressOf(matrix), length);
}

export function covariancesForward(
  count: i32,
  rows: i32,
  untilSteady: bool,
  work: i32,
  sparse: i32,
  transitionNoise: i32,
  scalars: i32,
  noises: i32,
  covariance: i32,
  covariances: i32,
  gains: i32,
  variances: i32,
): i32 {
  begin(count, work, covariance);
  copy(noise, stride, addressOf(transitionNoise), length);
  const loadings = addressOf(sparse) + 4 * size;
  let before = first;
  let after = second;
  let row = 0;
  for (; row < rows; row++) {
    move(after, before, addressOf(sparse));
    for (let k = 0; k < scalars; k++, gains += count, variances++) {
      if (isNaN(getOne(variances))) continue;
      putOne(variances, condition(after, addressOf(gains), loadings + 4 * k, getOne(noises + k)));
    }
    const steady = untilSteady && isSteady(before, after);
    if (covariances !== 0)
      copy(addressOf(covariances + row * count * count), length, steady ? before : after, stride);
    if (steady) break;
    const spare = before;
    before = after;
    after = spare;
  }
  copy(addressOf(covariance), length, before, stride);
  return row;
}

export function variancesBackward(
  count: i32,
  rows: i32,
  work: i32,
  sparse: i32,
  information: i32,
  places: i32,
  loadings: i32,
  gains: i32,
  precisions: i32,
  variances: i32,
): void {
  begin(count, work, information);
  for (let row = 0; row < rows; row++, variances += count) {
    const place = addressOf(places + row);
    smoothedVariances(addressOf(variances), addressOf(load<i32>(place)), first);
    for (let k = load<i32>(place, 4); k > 0; k--) {
      loadings -= count;
      gains -= count;
      retrace(first, addressOf(loadings), addressOf(gains), getOne(--precisions));
    }
    move(first, first, addressOf(sparse));
  }
  copy(addressOf(information), length, first, stride);
}

function move(out: usize, covariance: usize, transition: usize): void {
  for (let i: usize = 0, row: usize = 0; i < size; i++, row += stride)
    inline.always(addSparseRow(product + row, zeros, transition + 4 * i, covariance, length));
  transpose(turned, product);
  for (let i: usize = 0, row: usize = 0; i < size; i++, row += stride)
    inline.always(addSparseRow(out + row, noise + row, transition + 4 * i, turned, 8 * i + 8));
  mirror(out);
}

function condition(covariance: usize, gain: usize, loading: usize, own: f64): f64 {
  inline.always(addSparseRow(cross, zeros, loading, covariance, length));
  const explained = inline.always(dotSparse(loading, cross));
  if (explained <= 0 || (own === 0 && explained <= CANCELLED * gross(covariance, loading))) {
    memory.fill(gain, 0, length);
    return own;
  }
  const variance = explained + own;
  for (let i: usize = 0; i < length; i += 16)
    v128.store(gain + i, f64x2.div(v128.load(cross + i), both(variance)));
  for (let i: usize = 0, row = covariance; i < length; i += 8, row += stride) {
    const share = load<f64>(gain + i);
    if (share !== 0) inline.always(subtractScaled(row, cross, share, i + 8));
  }
  mirror(covariance);
  if (own === 0) clearKnown(covariance, gain);
  else if (own < SHARP * variance) refine(covariance, gain, loading, own);
  return variance;
}

function gross(covariance: usize, loading: usize): f64 {
  let sum: f64 = 0;
  for (let entry = load<usize>(loading); entry < load<usize>(loading, 4); entry += 16) {
    const value = load<f64>(entry);
    sum += value * value * load<f64>(covariance + load<usize>(entry, 8) + load<usize>(entry, 12));
  }
  return sum;
}

function clearKnown(covariance: usize, gain: usize): void {
  for (let i: usize = 0, row = covariance; i < length; i += 8, row += stride) {
    const share = load<f64>(gain + i);
    if (share === 0 || load<f64>(row + i) > CANCELLED * share * load<f64>(cross + i)) continue;
    for (let j: usize = 0, cell = covariance + i; j < length; j += 8, cell += stride) {
      store<f64>(row + j, 0);
      store<f64>(cell, 0);
    }
  }
}

function refine(covariance: usize, gain: usize, loading: usize, own: f64): void {
  addSparseRow(cross, zeros, loading, covariance, length);
  subtractScaled(cross, gain, own, length);
  subtractScaled(cross, gain, dotSparse(loading, cross) / 2, length);
  subtractSymmetric(covariance, cross, gain);
}

function retrace(information: usize, loading: usize, gain: usize, weight: f64): void {
  for (let i: usize = 0; i < length; i += 32) {
    let a = both(0);
    let b = a;
    for (let k: usize = 0, cell = information + i; k < length; k += 8, cell += stride) {
      const share = v128.load64_splat(gain + k);
      a = multiplyAdd(share, v128.load(cell), a);
      b = multiplyAdd(share, v128.load(cell, 16), b);
    }
    v128.store(cross + i, a);
    v128.store(cross + i, b, 16);
  }
  for (let i: usize = 0; i < length; i += 8) weight += load<f64>(cross + i) * load<f64>(gain + i);
  subtractScaled(cross, loading, 0.5 * weight, length);
  subtractSymmetric(information, cross, loading);
}

/** Four components a pass. The covariance is flat, and three numbers past the end of `out` may be written. */
function smoothedVariances(out: usize, covariance: usize, information: usize): void {
  const end = length;
  for (let k: usize = 0; k < end; k += 32) {
    let explainedA = both(0);
    let explainedB = explainedA;
    for (let i: usize = 0, row = information; i < end; i += 8, row += stride) {
      let a = both(0);
      let b = a;
      let cell = covariance + k;
      for (let at = row; at < row + i; at += 8, cell += end) {
        const weight = v128.load64_splat(at);
        a = multiplyAdd(weight, v128.load(cell), a);
        b = multiplyAdd(weight, v128.load(cell, 16), b);
      }
      const diagonal = v128.load64_splat(row + i);
      explainedA = inline.always(addShare(explainedA, v128.load(cell), a, diagonal));
      explainedB = inline.always(addShare(explainedB, v128.load(cell, 16), b, diagonal));
    }
    v128.store(out + k, explainedA);
    v128.store(out + k, explainedB, 16);
  }
  for (let k: usize = 0, cell = covariance; k < end; k += 8, cell += end + 8)
    store<f64>(out + k, load<f64>(cell) - load<f64>(out + k));
}

function addShare(explained: v128, entry: v128, sum: v128, diagonal: v128): v128 {
  return multiplyAdd(entry, multiplyAdd(diagonal, entry, f64x2.add(sum, sum)), explained);
}

function isSteady(before: usize, after: usize): bool {
  for (let i: usize = 0, at: usize = 0; i < size; i++, at += stride + 8) {
    if (!(change(before, after, at) <= ROUNDING * abs(load<f64>(before + at)))) return false;
  }
  for (let i: usize = 0, row: usize = 0; i < length; i += 8, row += stride) {
    const deviation = sqrt(abs(load<f64>(before + row + i)));
    store<f64>(cross + i, deviation);
    for (let j: usize = 0; j < i; j += 8) {
      if (!(change(before, after, row + j) <= ROUNDING * deviation * load<f64>(cross + j))) return false;
    }
  }
  return true;
}

function change(before: usize, after: usize, at: usize): f64 {
  return abs(load<f64>(after + at) - load<f64>(before + at));
}
