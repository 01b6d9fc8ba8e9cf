// Indices are 32-bit words, two to a slot of the heap.
import { addressOf, getOne, putOne } from "./lanes";

/** Adding 2^52 leaves the nearest whole number in the low bits, with none of the range checks of a conversion. */
function nearest(value: f64): usize {
  return <usize>reinterpret<i64>(value + 4503599627370496.0);
}

/** Makes each word between two addresses the largest so far. */
function runningMaximum(start: usize, end: usize): void {
  let carried = i32x4.splat(0);
  for (let at = start; at < end; at += 16) {
    let four = v128.load(at);
    four = i32x4.max_s(four, i32x4.shuffle(four, four, 0, 0, 1, 2));
    four = i32x4.max_s(four, i32x4.shuffle(four, four, 0, 0, 0, 1));
    v128.store(at, i32x4.max_s(four, carried));
    carried = i32x4.max_s(carried, i32x4.shuffle(four, four, 3, 3, 3, 3));
  }
}

export function systematic(count: i32, out: i32, weights: i32, draws: i32, offset: f64): void {
  const marks = addressOf(out);
  const end = marks + ((<usize>draws) << 2);
  memory.fill(marks, 0, end - marks);
  const limit = <f64>draws;
  let position = offset;
  for (let i = 0, at = addressOf(weights); i < count && position < limit; i++, at += 8) {
    store<i32>(marks + (nearest(floor(position)) << 2), i);
    position += load<f64>(at) * limit;
  }
  runningMaximum(marks, end);
}

/**
 * Each search starts from a guide table (Chen and Asau, "On generating random variates from an empirical
 * distribution", 1974), which holds for each of `count` equal cells the first index that reaches into it.
 */
export function search(count: i32, out: i32, weights: i32, draws: i32, uniforms: i32, table: i32): bool {
  let total: f64 = 0;
  for (let i = 0; i < count; i++) putOne(weights + i, (total += getOne(weights + i)));
  if (!(total > 0 && total < Infinity)) return false;
  for (let i = count; i < count + 4; i++) putOne(weights + i, Infinity);

  const guide = addressOf(table);
  const size = (<usize>count + 2) << 2;
  const cells = min(<f64>count / total, f64.MAX_VALUE);
  memory.fill(guide, 0, size);
  for (let i = 0; i < count; i++)
    store<i32>(guide + (min(nearest(getOne(weights + i) * cells), <usize>count) << 2), i + 1, 4);
  runningMaximum(guide, guide + size);

  const sums = addressOf(weights);
  for (let j = 0, to = addressOf(out); j < draws; j++, to += 4) {
    const point = getOne(uniforms + j) * total;
    let index = load<usize>(guide + (min(nearest(point * cells), <usize>count) << 2));
    // Most searches end within four steps, which are taken at once and with no branch to mispredict.
    let passed: usize;
    do {
      const at = sums + (index << 3);
      const near = i64x2.bitmask(f64x2.lt(v128.load(at), f64x2.splat(point)));
      passed = popcnt(near | (i64x2.bitmask(f64x2.lt(v128.load(at, 16), f64x2.splat(point))) << 2));
      index += passed;
    } while (passed === 4);
    store<usize>(to, index);
  }
  return true;
}

export function gather(count: i32, out: i32, a: i32, indices: i32): void {
  const from = (<usize>a) << 3;
  const end = (<usize>(out + count)) << 3;
  for (let to = (<usize>out) << 3, at = (<usize>indices) << 3; to < end; to += 32, at += 16) {
    store<f64>(to, load<f64>(from + (load<usize>(at) << 3)));
    store<f64>(to, load<f64>(from + (load<usize>(at, 4) << 3)), 8);
    store<f64>(to, load<f64>(from + (load<usize>(at, 8) << 3)), 16);
    store<f64>(to, load<f64>(from + (load<usize>(at, 12) << 3)), 24);
  }
}
