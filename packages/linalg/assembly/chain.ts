// The recursions of a finite chain over many rows. src/vector/kernels.ts says what each computes.
import { combine } from "./combine";
import { both, getOne, putOne, spread } from "./lanes";

export function chainShift(size: i32, rows: i32, logs: i32, largest: i32): i32 {
  for (let row = 0; row < rows; row++, logs += size) {
    let top = both(-f64.MAX_VALUE);
    for (let j = 0; j < size; j++) {
      if (!(getOne(logs + j) < Infinity)) return row;
      // This maximum needs no branch, where that of two numbers would.
      top = f64x2.pmax(top, spread(logs + j));
    }
    const shift = f64x2.extract_lane(top, 0);
    for (let j = 0; j < size; j++) putOne(logs + j, getOne(logs + j) - shift);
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
  for (let row = 0; row < rows; row++, predicted += size) {
    inline.always(combine(size, size, predicted, laws, 1, matrix));
    laws += size;
    let total: f64 = 0;
    for (let j = 0; j < size; j++) {
      const probability = getOne(predicted + j);
      if (probability < least) return row;
      total += getOne(laws + j) * probability;
    }
    const scale = 1 / total;
    for (let j = 0; j < size; j++) putOne(laws + j, getOne(laws + j) * getOne(predicted + j) * scale);
    putOne(totals + row, total);
  }
  return rows;
}

export function chainBackward(size: i32, rows: i32, laws: i32, predicted: i32, matrix: i32, sums: i32): i32 {
  for (let row = rows - 1; row >= 0; row--) {
    const law = laws + row * size;
    const ratios = predicted + row * size;
    for (let j = 0; j < size; j++) {
      const probability = getOne(ratios + j);
      if (!(probability > 0)) return rows - 1 - row;
      putOne(ratios + j, getOne(law + size + j) / probability);
    }
    inline.always(combine(size, size, sums, ratios, 1, matrix));
    for (let i = 0; i < size; i++) putOne(law + i, getOne(sums + i) * getOne(law + i));
  }
  return rows;
}

export function chainPairs(size: i32, rows: i32, out: i32, laws: i32, ratios: i32): void {
  for (let i = 0; i < size; i++) combine(size, rows, out + i * size, laws + i, size, ratios);
}
