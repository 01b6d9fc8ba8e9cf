// The recursions of a finite chain over many rows. src/vector/kernels.ts says what each computes.
// Rows lie end to end, so the last entry of an odd row is taken alone.
import { combine } from "./combine";
import { both, get, getOne, put, putOne, spread } from "./lanes";

export function chainShift(size: i32, rows: i32, logs: i32, largest: i32): i32 {
  const even = size & ~1;
  for (let row = 0; row < rows; row++, logs += size) {
    // The last entry starts both lanes, which covers an odd size.
    const last = spread(logs + size - 1);
    let top = f64x2.pmax(both(-f64.MAX_VALUE), last);
    let sound = f64x2.lt(last, both(Infinity));
    for (let j = 0; j < even; j += 2) {
      sound = v128.and(sound, f64x2.lt(get(logs + j), both(Infinity)));
      top = f64x2.pmax(top, get(logs + j));
    }
    if (!i64x2.all_true(sound)) return row;
    top = f64x2.pmax(top, f64x2.shuffle(top, top, 1, 0));
    const shift = f64x2.extract_lane(top, 0);
    for (let j = 0; j < even; j += 2) put(logs + j, f64x2.sub(get(logs + j), both(shift)));
    if (even < size) putOne(logs + even, getOne(logs + even) - shift);
    putOne(largest + row, shift);
  }
  return rows;
}

export function chainForward(
  size: i32,
  rows: i32,
  laws: i32,
  predicted: i32,
  matrix: i32,
  totals: i32,
  least: f64,
): i32 {
  const even = size & ~1;
  for (let row = 0; row < rows; row++, predicted += size) {
    inline.always(combine(size, size, predicted, laws, 1, matrix));
    laws += size;
    let total: f64 = 0;
    for (let j = 0; j < even; j += 2) {
      if (v128.any_true(f64x2.lt(get(predicted + j), both(least)))) return row;
      const joint = f64x2.mul(get(laws + j), get(predicted + j));
      put(laws + j, joint);
      total = total + f64x2.extract_lane(joint, 0) + f64x2.extract_lane(joint, 1);
    }
    if (even < size) {
      if (getOne(predicted + even) < least) return row;
      putOne(laws + even, getOne(laws + even) * getOne(predicted + even));
      total += getOne(laws + even);
    }
    const scale = 1 / total;
    for (let j = 0; j < even; j += 2) put(laws + j, f64x2.mul(get(laws + j), both(scale)));
    if (even < size) putOne(laws + even, getOne(laws + even) * scale);
    putOne(totals + row, total);
  }
  return rows;
}

export function chainBackward(size: i32, rows: i32, laws: i32, predicted: i32, matrix: i32, sums: i32): i32 {
  const even = size & ~1;
  for (let row = rows - 1; row >= 0; row--) {
    const law = laws + row * size;
    const ratios = predicted + row * size;
    for (let j = 0; j < even; j += 2) {
      if (!i64x2.all_true(f64x2.gt(get(ratios + j), both(0)))) return rows - 1 - row;
      put(ratios + j, f64x2.div(get(law + size + j), get(ratios + j)));
    }
    if (even < size) {
      if (!(getOne(ratios + even) > 0)) return rows - 1 - row;
      putOne(ratios + even, getOne(law + size + even) / getOne(ratios + even));
    }
    inline.always(combine(size, size, sums, ratios, 1, matrix));
    for (let i = 0; i < even; i += 2) put(law + i, f64x2.mul(get(sums + i), get(law + i)));
    if (even < size) putOne(law + even, getOne(sums + even) * getOne(law + even));
  }
  return rows;
}

export function chainPairs(size: i32, rows: i32, out: i32, laws: i32, ratios: i32): void {
  for (let i = 0; i < size; i++) combine(size, rows, out + i * size, laws + i, size, ratios);
}
