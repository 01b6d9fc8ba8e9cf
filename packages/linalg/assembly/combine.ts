import { addressOf, both, multiplyAdd, put, spread } from "./lanes";

export function combineRows(size: i32, out: i32, weights: i32, matrix: i32): void {
  inline.always(combine(size, size, out, weights, 1, matrix));
}

/**
 * The sum of `count` rows of a table, with weights that lie `step` apart. Eight columns a pass, so that four sums
 * run at once, and four in the last if no more are left.
 */
export function combine(size: i32, count: i32, out: i32, weights: i32, step: i32, table: i32): void {
  const end = table + count * size;
  let j = 0;
  for (; j + 4 < size; j += 8) {
    let a = both(0);
    let b = a;
    let c = a;
    let d = a;
    for (let at = weights, row = table; row < end; at += step, row += size) {
      const weight = spread(at);
      const cell = addressOf(row + j);
      a = multiplyAdd(weight, v128.load(cell), a);
      b = multiplyAdd(weight, v128.load(cell, 16), b);
      c = multiplyAdd(weight, v128.load(cell, 32), c);
      d = multiplyAdd(weight, v128.load(cell, 48), d);
    }
    put(out + j, a);
    put(out + j + 2, b);
    put(out + j + 4, c);
    put(out + j + 6, d);
  }
  if (j >= size) return;
  let a = both(0);
  let b = a;
  for (let at = weights, row = table; row < end; at += step, row += size) {
    const weight = spread(at);
    const cell = addressOf(row + j);
    a = multiplyAdd(weight, v128.load(cell), a);
    b = multiplyAdd(weight, v128.load(cell, 16), b);
  }
  put(out + j, a);
  put(out + j + 2, b);
}
