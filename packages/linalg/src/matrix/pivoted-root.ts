import { addOuter } from "./products.js";

/** A component with less than this share of its variance left is a function of those before it. */
const EXPLAINED = 1e-14;

/**
 * A square root of a covariance that may be singular, or a rounding short of semidefinite as a filter's can be.
 * It is the Cholesky factor that always takes the least explained component next, so rounding is never a pivot.
 */
export function pivotedRoot(covariance: Float64Array, size: number): Float64Array {
  const root = new Float64Array(size * size);
  const rest = covariance.slice();
  const column = new Float64Array(size);
  for (let j = 0; j < size; j++) {
    let [pivot, most] = [-1, EXPLAINED];
    for (let k = 0, at = 0; k < size; k++, at += size + 1) {
      if (covariance[at] > 0 && rest[at] > most * covariance[at])
        [pivot, most] = [k, rest[at] / covariance[at]];
    }
    if (pivot < 0) break;
    const scale = Math.sqrt(rest[pivot * size + pivot]);
    for (let i = 0; i < size; i++) root[i * size + j] = column[i] = rest[i * size + pivot] / scale;
    addOuter(rest, column, column, -1);
  }
  return root;
}
