import { NotPositiveDefiniteError, semidefiniteCholesky, SparseRows } from "@seqbayes/linalg";
import type { AffineGaussian } from "@seqbayes/models";
import { unlessCancelled } from "./cancellation.js";

const CANCELLED = 1e-12;

/**
 * The observed components of a row, recast as scalars with independent noise so that they can be taken one
 * at a time (Koopman and Durbin, "Fast filtering and smoothing for multivariate state space models", 2000).
 * With R = L D Lᵀ and a unit diagonal in L, the scalars are L⁻¹ y, which leaves the density as it was.
 */
export class ScalarObservations {
  /** How many components are present. */
  count = -1;
  /** Which component each scalar comes from. */
  readonly components: Int32Array;
  /** L⁻¹ H, one row per scalar. */
  readonly loadings: Float64Array;
  /** The same, without its zeros. */
  readonly rows: SparseRows;
  /** D. */
  readonly noise: Float64Array;
  readonly #lower: Float64Array;
  /** L⁻¹ (y - offset), as far as {@link residual} has come. */
  readonly #centred: Float64Array;
  /** Zero for a component that is no angle. */
  readonly #periods: Float64Array;
  #correlated = false;

  constructor(size: number, periods: readonly (number | undefined)[]) {
    const width = periods.length;
    this.components = new Int32Array(width);
    this.loadings = new Float64Array(width * size);
    this.rows = new SparseRows(width, size);
    this.noise = new Float64Array(width);
    this.#lower = new Float64Array(width * width);
    this.#centred = new Float64Array(width);
    this.#periods = Float64Array.from(periods, (period) => period ?? 0);
  }

  /**
   * Takes a row. With `sameLaw`, the work is kept from the last row if the same components are present.
   * @returns whether it was kept.
   * @throws NotPositiveDefiniteError when the noise has no valid covariance.
   */
  load(law: AffineGaussian, observation: Float64Array, sameLaw: boolean): boolean {
    const { components } = this;
    let count = 0;
    for (let k = 0; k < components.length; k++) {
      if (Number.isNaN(observation[k] - law.offset[k])) continue;
      if (components[count] !== k) sameLaw = false;
      components[count++] = k;
    }
    if (sameLaw && count === this.count) return true;
    this.count = -1;
    this.#separate(law, count);
    this.count = count;
    return false;
  }

  /** Scalar `index` less its prediction from `mean`, the short way round for an angle. Call these in order. */
  residual(index: number, law: AffineGaussian, observation: Float64Array, mean: Float64Array): number {
    const k = this.components[index];
    const period = this.#periods[k];
    let value = observation[k] - law.offset[k];
    if (period > 0) {
      const size = this.rows.width;
      let error = value;
      for (let j = 0; j < size; j++) error -= law.matrix[k * size + j] * mean[j];
      value -= period * Math.round(error / period);
    }
    if (this.#correlated) {
      for (let j = 0; j < index; j++) value -= this.#lower[index * this.count + j] * this.#centred[j];
      this.#centred[index] = value;
    }
    return value - this.rows.dot(index, mean, 0);
  }

  /** The total size of the terms of the last {@link residual}. */
  residualScale(index: number, law: AffineGaussian, observation: Float64Array, mean: Float64Array): number {
    const k = this.components[index];
    let scale = Math.abs(observation[k]) + Math.abs(law.offset[k]) + this.rows.gross(index, mean, 0);
    for (let j = 0; this.#correlated && j < index; j++) {
      scale += Math.abs(this.#lower[index * this.count + j] * this.#centred[j]);
    }
    return scale;
  }

  #separate({ matrix, covariance }: AffineGaussian, count: number): void {
    const { components, loadings, noise } = this;
    const size = this.rows.width;
    this.#correlated = false;
    for (let i = 0; i < count; i++) {
      const k = components[i];
      for (let j = 0; j < size; j++) loadings[i * size + j] = matrix[k * size + j];
      for (let j = 0; j <= i; j++) {
        const entry = (this.#lower[i * count + j] = covariance[k * components.length + components[j]]);
        if (j < i && entry !== 0) this.#correlated = true;
      }
      noise[i] = this.#lower[i * count + i];
      if (noise[i] < 0) throw new NotPositiveDefiniteError("the observation covariance", k);
    }
    if (this.#correlated) this.#decorrelate(count);
    this.rows.load(loadings, count);
  }

  #decorrelate(count: number): void {
    const { loadings, noise } = this;
    const lower = this.#lower;
    const size = this.rows.width;
    semidefiniteCholesky(lower, lower, count, "the observation covariance");
    for (let i = 0; i < count; i++) {
      noise[i] = lower[i * count + i] ** 2;
      for (let j = 0; j < i; j++) if (noise[j] > 0) lower[i * count + j] /= lower[j * count + j];
      for (let k = 0; k < size; k++) {
        let sum = loadings[i * size + k];
        let gross = Math.abs(sum);
        for (let j = 0; j < i; j++) {
          const term = lower[i * count + j] * loadings[j * size + k];
          sum -= term;
          gross += Math.abs(term);
        }
        loadings[i * size + k] = unlessCancelled(sum, gross, CANCELLED);
      }
    }
  }
}
