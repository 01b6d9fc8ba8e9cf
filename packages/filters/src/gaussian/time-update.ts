import type { AffineGaussian } from "@seqbayes/models";
import type { GaussianState } from "./api.js";
import { SparseRows } from "./sparse-rows.js";

/** The prediction m ← T m + c, P ← T P Tᵀ + Q, in time proportional to the size times the nonzeros of T. */
export class TimeUpdate {
  /** Load T here before {@link apply}. */
  readonly rows: SparseRows;
  readonly #moved: Float64Array;
  readonly #product: Float64Array;

  constructor(size: number) {
    this.rows = new SparseRows(size, size);
    this.#moved = new Float64Array(size);
    this.#product = new Float64Array(size * size);
  }

  apply({ mean, covariance }: GaussianState, { offset, covariance: noise }: AffineGaussian): void {
    const { starts, columns, values, width: size } = this.rows;
    if (size === 1) {
      const factor = starts[1] === 0 ? 0 : values[0];
      mean[0] = offset[0] + factor * mean[0];
      covariance[0] = noise[0] + factor * (factor * covariance[0]);
      return;
    }
    const moved = this.#moved;
    const product = this.#product;
    for (let i = 0; i < size; i++) {
      const row = i * size;
      const first = starts[i];
      const end = starts[i + 1];
      let sum = offset[i];
      if (first === end) for (let j = 0; j < size; j++) product[row + j] = 0;
      for (let at = first; at < end; at++) {
        const factor = values[at];
        const from = columns[at] * size;
        sum += factor * mean[columns[at]];
        if (at === first) for (let j = 0; j < size; j++) product[row + j] = factor * covariance[from + j];
        else for (let j = 0; j < size; j++) product[row + j] += factor * covariance[from + j];
      }
      moved[i] = sum;
    }
    for (let i = 0; i < size; i++) {
      const row = i * size;
      const first = starts[i];
      const end = starts[i + 1];
      mean[i] = moved[i];
      if (end === first + 1) {
        const factor = values[first];
        for (let j = 0, from = columns[first], mirror = i; j <= i; j++, from += size, mirror += size) {
          covariance[row + j] = covariance[mirror] = noise[row + j] + factor * product[from];
        }
        continue;
      }
      for (let j = 0, from = 0; j <= i; j++, from += size) {
        let sum = noise[row + j];
        for (let at = first; at < end; at++) sum += values[at] * product[from + columns[at]];
        covariance[row + j] = covariance[from + i] = sum;
      }
    }
  }
}
