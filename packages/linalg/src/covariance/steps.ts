import type { SparseRows } from "../matrix/sparse-rows.js";
import { CANCELLED, ROUNDING, SHARP } from "./constants.js";

/**
 * The steps of the Kalman recursions that do not depend on the data, in place on a flat symmetric matrix. It holds
 * only scratch space. Below, T is a transition, P a covariance, h a loading, M = P h and K the gain.
 *
 * assembly/covariance.ts does the same operations in the same order.
 */
export class CovarianceSteps {
  /** The gain of the last {@link condition}. */
  readonly gain: Float64Array;
  readonly #cross: Float64Array;
  readonly #product: Float64Array;

  constructor(readonly size: number) {
    this.gain = new Float64Array(size);
    this.#cross = new Float64Array(size);
    this.#product = new Float64Array(size * size);
  }

  /** P ← T P Tᵀ + `noise`, in time proportional to the size times the nonzeros of T. */
  move(covariance: Float64Array, transition: SparseRows, noise: Float64Array): void {
    this.#multiplyLeft(covariance, transition);
    this.#multiplyRight(covariance, transition, noise);
  }

  /**
   * Conditions P on a scalar that is row `index` of `loadings` times the state, plus noise of a variance that may
   * be zero. It returns the variance of the scalar, and leaves the {@link gain}.
   */
  condition(covariance: Float64Array, loadings: SparseRows, index: number, noise: number): number {
    const { size, gain } = this;
    const cross = this.#cross;
    this.#multiplyLoading(covariance, loadings, index);
    const explained = loadings.dot(index, cross, 0);
    if (explained <= 0 || (noise === 0 && explained <= CANCELLED * gross(covariance, loadings, index))) {
      gain.fill(0);
      return noise;
    }
    const variance = explained + noise;
    for (let i = 0; i < size; i++) {
      const share = (gain[i] = cross[i] / variance);
      if (share === 0) continue;
      for (let j = 0, at = i * size, mirror = i; j <= i; j++, at = (at + 1) | 0, mirror = (mirror + size) | 0)
        covariance[mirror] = covariance[at] -= share * cross[j];
    }
    if (noise === 0) this.#clearKnown(covariance);
    else if (noise < SHARP * variance) this.#refine(covariance, loadings, index, noise);
    return variance;
  }

  /**
   * Takes a smoother's information N back over a scalar, whose loading and gain begin at `from`:
   * N ← `precision` h hᵀ + Lᵀ N L, with L = I - K hᵀ.
   */
  retrace(
    information: Float64Array,
    loadings: Float64Array,
    gains: Float64Array,
    from: number,
    precision: number,
  ): void {
    const { size } = this;
    const pull = this.#cross;
    let weight = precision;
    for (let i = 0; i < size; i++) {
      let sum = 0;
      for (let k = 0; k < size; k++) sum += gains[from + k] * information[i * size + k];
      pull[i] = sum;
      weight += sum * gains[from + i];
    }
    for (let k = 0; k < size; k++) pull[k] -= 0.5 * weight * loadings[from + k];
    this.subtractSymmetric(information, pull, loadings, from);
  }

  /** Writes the diagonal of P - P N P from `to` on, where P begins at `from`. */
  smoothedVariances(
    out: Float64Array,
    to: number,
    covariances: Float64Array,
    from: number,
    information: Float64Array,
  ): void {
    const { size } = this;
    for (let k = 0, row = from; k < size; k++, row += size) {
      let explained = 0;
      for (let i = 0; i < size; i++) {
        const entry = covariances[row + i];
        let sum = 0;
        for (let j = 0; j < i; j++) sum += information[i * size + j] * covariances[row + j];
        explained += entry * (sum + sum + information[i * size + i] * entry);
      }
      out[to + k] = covariances[row + k] - explained;
    }
  }

  /** Takes a bᵀ + b aᵀ off a symmetric matrix, where b begins at `from`. */
  subtractSymmetric(matrix: Float64Array, a: Float64Array, b: Float64Array, from: number): void {
    const { size } = this;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++)
        matrix[j * size + i] = matrix[i * size + j] -= a[i] * b[from + j] + b[from + i] * a[j];
    }
  }

  /** Whether a row has changed no entry of a matrix by more than its own rounding errors do. */
  isSteady(before: Float64Array, after: Float64Array): boolean {
    const { size } = this;
    for (let at = 0; at < size * size; at += size + 1) {
      if (!(Math.abs(after[at] - before[at]) <= ROUNDING * Math.abs(before[at]))) return false;
    }
    const deviations = this.#cross;
    for (let i = 0; i < size; i++) {
      deviations[i] = Math.sqrt(Math.abs(before[i * size + i]));
      for (let j = 0, at = i * size; j < i; j++, at++) {
        if (!(Math.abs(after[at] - before[at]) <= ROUNDING * deviations[i] * deviations[j])) return false;
      }
    }
    return true;
  }

  // Both products take the nonzeros of a row two at a time, which halves the passes over the result. An odd one
  // out has a loop of its own. `| 0` spares each index a test for overflow, and `0 +` gives a zero the sign that
  // it has in the SIMD kernel, whose sums all start there.

  /** Writes T P. */
  #multiplyLeft(covariance: Float64Array, { starts, columns, values }: SparseRows): void {
    const { size } = this;
    const product = this.#product;
    for (let i = 0, row = 0; i < size; i++, row += size) {
      const end = starts[i + 1];
      const stop = row + size;
      let at = starts[i];
      if (at === end) for (let to = row; to < stop; to++) product[to] = 0;
      else if ((end - at) & 1) {
        const a = values[at];
        const from = (columns[at++] * size - row) | 0;
        for (let to = row; to < stop; to++) product[to] = 0 + a * covariance[(from + to) | 0];
      }
      for (; at < end; at += 2) {
        const a = values[at];
        const b = values[at + 1];
        const first = (columns[at] * size - row) | 0;
        const second = (columns[at + 1] * size - row) | 0;
        if (at === starts[i]) {
          for (let to = row; to < stop; to++)
            product[to] = 0 + a * covariance[(first + to) | 0] + b * covariance[(second + to) | 0];
        } else {
          for (let to = row; to < stop; to++)
            product[to] = product[to] + a * covariance[(first + to) | 0] + b * covariance[(second + to) | 0];
        }
      }
    }
  }

  /** Writes (T P) Tᵀ + the noise, from its lower triangle. */
  #multiplyRight(
    covariance: Float64Array,
    { starts, columns, values }: SparseRows,
    noise: Float64Array,
  ): void {
    const { size } = this;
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

  /** M ← P h. */
  #multiplyLoading(covariance: Float64Array, { starts, columns, values }: SparseRows, index: number): void {
    const { size } = this;
    const cross = this.#cross;
    const first = starts[index];
    const end = starts[index + 1];
    if (first === end) cross.fill(0);
    for (let at = first; at < end; at++) {
      const loading = values[at];
      for (let i = 0, cell = columns[at] * size; i < size; i++, cell = (cell + 1) | 0)
        cross[i] = (at === first ? 0 : cross[i]) + loading * covariance[cell];
    }
  }

  /** After a scalar without noise, gives the components that it fixed a variance of exactly zero. */
  #clearKnown(covariance: Float64Array): void {
    const { size, gain } = this;
    for (let i = 0; i < size; i++) {
      if (gain[i] === 0 || covariance[i * size + i] > CANCELLED * gain[i] * this.#cross[i]) continue;
      for (let j = 0; j < size; j++) covariance[i * size + j] = covariance[j * size + i] = 0;
    }
  }

  /** The second half of Joseph's form: it restores P h = noise × K, which cancellation has spoiled. */
  #refine(covariance: Float64Array, loadings: SparseRows, index: number, noise: number): void {
    const { size, gain } = this;
    const error = this.#cross;
    this.#multiplyLoading(covariance, loadings, index);
    for (let i = 0; i < size; i++) error[i] -= noise * gain[i];
    const half = loadings.dot(index, error, 0) / 2;
    for (let i = 0; i < size; i++) error[i] -= half * gain[i];
    this.subtractSymmetric(covariance, error, gain, 0);
  }
}

/** The variance that a scalar would get from the state, were the components uncorrelated. */
function gross(covariance: Float64Array, loadings: SparseRows, index: number): number {
  const { starts, columns, values, width } = loadings;
  let sum = 0;
  for (let at = starts[index]; at < starts[index + 1]; at++)
    sum += values[at] * values[at] * covariance[columns[at] * (width + 1)];
  return sum;
}
