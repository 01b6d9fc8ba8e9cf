import { cholesky } from "@seqbayes/linalg";
import { LOG_ROOT_TWO_PI } from "./tables.js";

/**
 * A Gaussian vector of which some components are seen. With those ordered first, one Cholesky factor gives
 * both their marginal law and the conditional law of the rest. It is kept until the pattern changes.
 */
export class PartialGaussian {
  /** How many components the last {@link observe} saw. */
  seen = -1;
  readonly #order: Int32Array;
  readonly #factor: Float64Array;
  readonly #whitened: Float64Array;
  #logPeak = 0;

  constructor(
    readonly mean: Float64Array,
    readonly covariance: Float64Array,
  ) {
    this.#order = new Int32Array(mean.length);
    this.#factor = new Float64Array(covariance.length);
    this.#whitened = new Float64Array(mean.length);
  }

  /** Conditions on the values that are not NaN, and returns their log density. */
  observe(values: Float64Array): number {
    if (!this.#fits(values)) this.#arrange(values);
    const width = this.mean.length;
    let squares = 0;
    for (let i = 0; i < this.seen; i++) {
      let residual = values[this.#order[i]] - this.mean[this.#order[i]];
      for (let j = 0; j < i; j++) residual -= this.#factor[i * width + j] * this.#whitened[j];
      residual /= this.#factor[i * width + i];
      this.#whitened[i] = residual;
      squares += residual * residual;
    }
    return this.#logPeak - squares / 2;
  }

  /** Writes the conditional mean of the whole vector. */
  complete(out: Float64Array): void {
    const width = out.length;
    for (let i = 0; i < width; i++) {
      let value = this.mean[this.#order[i]];
      for (let j = 0; j < this.seen && j <= i; j++) value += this.#factor[i * width + j] * this.#whitened[j];
      out[this.#order[i]] = value;
    }
  }

  /** Adds `weight` times the conditional covariance to the matrix at `at`. */
  addUncertainty(sums: Float64Array, at: number, weight: number): void {
    const width = this.mean.length;
    for (let i = this.seen; i < width; i++) {
      for (let j = this.seen; j < width; j++) {
        let entry = 0;
        for (let k = this.seen; k < width; k++)
          entry += this.#factor[i * width + k] * this.#factor[j * width + k];
        sums[at + this.#order[i] * width + this.#order[j]] += weight * entry;
      }
    }
  }

  #fits(values: Float64Array): boolean {
    for (let i = 0; i < values.length; i++) {
      if (Number.isNaN(values[this.#order[i]]) !== i >= this.seen) return false;
    }
    return this.seen >= 0;
  }

  #arrange(values: Float64Array): void {
    const width = values.length;
    const order = this.#order;
    const factor = this.#factor;
    this.seen = 0;
    for (let c = 0, last = width; c < width; c++) order[Number.isNaN(values[c]) ? --last : this.seen++] = c;
    for (let i = 0; i < width; i++) {
      for (let j = 0; j < width; j++) factor[i * width + j] = this.covariance[order[i] * width + order[j]];
    }
    cholesky(factor, factor, width, "an emission's covariance");
    this.#logPeak = 0;
    for (let i = 0; i < this.seen; i++) this.#logPeak -= Math.log(factor[i * width + i]) + LOG_ROOT_TWO_PI;
  }
}
