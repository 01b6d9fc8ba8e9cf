import { both, get, multiplyAdd, put, spread } from "./lanes";

/** Eight columns a pass, so that four sums run at once. */
export function combineRows(size: i32, out: i32, weights: i32, matrix: i32): void {
  for (let j = 0; j < size; j += 8) {
    let a = both(0);
    let b = a;
    let c = a;
    let d = a;
    for (let i = 0, cell = matrix + j; i < size; i++, cell += size) {
      const weight = spread(weights + i);
      a = multiplyAdd(weight, get(cell), a);
      b = multiplyAdd(weight, get(cell + 2), b);
      c = multiplyAdd(weight, get(cell + 4), c);
      d = multiplyAdd(weight, get(cell + 6), d);
    }
    put(out + j, a);
    put(out + j + 2, b);
    put(out + j + 4, c);
    put(out + j + 6, d);
  }
}
