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
    const { starts, values, width: size } = this.rows;
    if (size === 1) {
      const factor = starts[1] === 0 ? 0 : values[0];
      mean[0] = offset[0] + factor * mean[0];
      covariance[0] = noise[0] + factor * (factor * covariance[0]);
      return;
    }
    const moved = this.#moved;
    this.#multiplyLeft(mean, covariance, offset);
    for (let i = 0; i < size; i++) mean[i] = moved[i];
    this.#multiplyRight(covariance, noise);
  }

  // Both products take the nonzeros of a row two at a time, which halves the passes over the result. An odd one
  // out has a loop of its own. `| 0` spares each index a test for overflow.

  /** Writes T m + c and T P. */
  #multiplyLeft(mean: Float64Array, covariance: Float64Array, offset: Float64Array): void {
    const { starts, columns, values, width: size } = this.rows;
    const product = this.#product;
    for (let i = 0, row = 0; i < size; i++, row += size) {
      const end = starts[i + 1];
      const stop = row + size;
      let at = starts[i];
      let sum = offset[i];
      if (at === end) for (let to = row; to < stop; to++) product[to] = 0;
      else if ((end - at) & 1) {
        const a = values[at];
        const from = (columns[at] * size - row) | 0;
        sum += a * mean[columns[at++]];
        for (let to = row; to < stop; to++) product[to] = a * covariance[(from + to) | 0];
      }
      for (; at < end; at += 2) {
        const a = values[at];
        const b = values[at + 1];
        const first = (columns[at] * size - row) | 0;
        const second = (columns[at + 1] * size - row) | 0;
        sum = sum + a * mean[columns[at]] + b * mean[columns[at + 1]];
        if (at === starts[i]) {
          for (let to = row; to < stop; to++)
            product[to] = a * covariance[(first + to) | 0] + b * covariance[(second + to) | 0];
        } else {
          for (let to = row; to < stop; to++)
            product[to] = product[to] + a * covariance[(first + to) | 0] + b * covariance[(second + to) | 0];
        }
      }
      this.#moved[i] = sum;
    }
  }

  /** Writes (T P) Tᵀ + Q, from its lower triangle. */
  #multiplyRight(covariance: Float64Array, noise: Float64Array): void {
    const { starts, columns, values, width: size } = this.rows;
    const product = this.#product;
    for (let i = 0, row = 0; i < size; i++, row += size) {
      const end = starts[i + 1];
      const stop = row + i + 1;
      let at = starts[i];
      let sofar = noise;
      if (at === end) {
        for (let to = row, mirror = i; to < stop; to++, mirror += size)
          covariance[to] = covariance[mirror] = noise[to];
      } else if ((end - at) & 1) {
        const a = values[at];
        const from = columns[at++] - i;
        for (let to = row, mirror = i; to < stop; to++, mirror = (mirror + size) | 0)
          covariance[to] = covariance[mirror] = noise[to] + a * product[(mirror + from) | 0];
        sofar = covariance;
      }
      for (; at < end; at += 2, sofar = covariance) {
        const a = values[at];
        const b = values[at + 1];
        const first = columns[at] - i;
        const second = columns[at + 1] - i;
        for (let to = row, mirror = i; to < stop; to++, mirror = (mirror + size) | 0) {
          covariance[to] = covariance[mirror] =
            sofar[to] + a * product[(mirror + first) | 0] + b * product[(mirror + second) | 0];
        }
      }
    }
  }
}
