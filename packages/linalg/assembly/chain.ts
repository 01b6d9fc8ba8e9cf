// The recursions of a finite chain over many rows. src/vector/kernels.ts says what each computes.
import { combineRows } from "./combine";
import { getOne, putOne } from "./lanes";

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
    combineRows(size, predicted, laws, matrix);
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
    combineRows(size, sums, ratios, matrix);
    for (let i = 0; i < size; i++) putOne(law + i, getOne(sums + i) * getOne(law + i));
  }
  return rows;
}
