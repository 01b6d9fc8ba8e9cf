import type { AffineGaussian } from "@seqbayes/models";
import type { GaussianState, KalmanObserver } from "./api.js";
import { ScalarObservations } from "./scalar-observations.js";
import type { StartFactor } from "./start-factor.js";

export const LOG_TWO_PI = 1.8378770664093456;
/** Without noise, a variance this small beside the terms that it was made from is zero. */
const CANCELLED = 1e-12;
/** With less of a residual's variance than this due to noise, P - K Mᵀ loses digits and is refined. */
const SHARP = 1e-4;
/** How far, relatively, an observation may lie from the only value that the model allows it. */
const AGREEMENT = 1e-8;

/** Conditions a Gaussian state on a row, one scalar at a time. Below, h is a loading, M = P h and K the gain. */
export class MeasurementUpdate {
  /** Load the row here before {@link apply}. */
  readonly scalars: ScalarObservations;
  readonly #size: number;
  readonly #cross: Float64Array;
  readonly #gain: Float64Array;
  readonly #loadings: readonly Float64Array[];

  constructor(size: number, periods: readonly (number | undefined)[]) {
    this.scalars = new ScalarObservations(size, periods);
    this.#size = size;
    this.#cross = new Float64Array(size);
    this.#gain = new Float64Array(size);
    this.#loadings = periods.map((_, i) => this.scalars.loadings.subarray(i * size, (i + 1) * size));
  }

  /** @returns the log density of the row. A scalar that was known beforehand adds 0, or -Infinity if it differs. */
  apply(
    state: GaussianState,
    law: AffineGaussian,
    observation: Float64Array,
    factor: StartFactor | undefined,
    observer: KalmanObserver | undefined,
  ): number {
    const { scalars } = this;
    let logDensity = 0;
    for (let index = 0; index < scalars.count; index++) {
      const residual = scalars.residual(index, law, observation, state.mean);
      const innerVariance = this.#innerUpdate(state, index, residual);
      const start = factor?.isolate(scalars.rows, index, innerVariance);
      let variance = innerVariance;
      if (factor !== undefined && start !== undefined) {
        const flat = factor.variances[start.pivot] === Infinity;
        variance = flat ? Infinity : innerVariance + start.seen ** 2;
        if (flat) logDensity -= 0.5 * LOG_TWO_PI + Math.log(Math.abs(start.seen));
        factor.condition(state.mean, this.#gain, residual, innerVariance);
      } else if (innerVariance === Infinity) return NaN;
      if (variance === 0) {
        const scale = scalars.residualScale(index, law, observation, state.mean);
        if (Math.abs(residual) > AGREEMENT * scale) return -Infinity;
      } else if (variance !== Infinity) {
        logDensity -= 0.5 * (LOG_TWO_PI + Math.log(variance) + (residual * residual) / variance);
      }
      observer?.updated?.({
        component: scalars.components[index],
        loading: this.#loadings[index],
        noise: scalars.noise[index],
        residual,
        variance,
        innerVariance,
        gain: this.#gain,
        start,
      });
    }
    return logDensity;
  }

  /** The ordinary update by one scalar. It returns the variance of the residual, and leaves the gain. */
  #innerUpdate({ mean, covariance }: GaussianState, index: number, residual: number): number {
    const size = this.#size;
    const cross = this.#cross;
    const gain = this.#gain;
    const { rows } = this.scalars;
    const noise = this.scalars.noise[index];
    this.#multiplyLoading(covariance, index);
    const explained = rows.dot(index, cross, 0);
    if (explained <= 0 || (noise === 0 && explained <= CANCELLED * this.#grossVariance(covariance, index))) {
      gain.fill(0);
      return noise;
    }
    const variance = explained + noise;
    for (let i = 0; i < size; i++) {
      const share = (gain[i] = cross[i] / variance);
      mean[i] += share * residual;
      if (share === 0) continue;
      for (
        let j = 0, at = i * size, mirror = i;
        j <= i;
        j++, at = (at + 1) | 0, mirror = (mirror + size) | 0
      ) {
        covariance[mirror] = covariance[at] -= share * cross[j];
      }
    }
    if (noise === 0) this.#clearKnown(covariance);
    else if (noise < SHARP * variance) this.#refine(covariance, index, noise);
    return variance;
  }

  /** M ← P h. */
  #multiplyLoading(covariance: Float64Array, index: number): void {
    const { starts, columns, values, width: size } = this.scalars.rows;
    const cross = this.#cross;
    const first = starts[index];
    const end = starts[index + 1];
    if (first === end) cross.fill(0);
    for (let at = first; at < end; at++) {
      const loading = values[at];
      for (let i = 0, cell = columns[at]; i < size; i++, cell = (cell + size) | 0)
        cross[i] = (at === first ? 0 : cross[i]) + loading * covariance[cell];
    }
  }

  #grossVariance(covariance: Float64Array, index: number): number {
    const { starts, columns, values, width: size } = this.scalars.rows;
    let sum = 0;
    for (let at = starts[index]; at < starts[index + 1]; at++) {
      sum += values[at] * values[at] * covariance[columns[at] * (size + 1)];
    }
    return sum;
  }

  /** After a scalar without noise, gives the components that it fixed a variance of exactly zero. */
  #clearKnown(covariance: Float64Array): void {
    const size = this.#size;
    for (let i = 0; i < size; i++) {
      if (this.#gain[i] === 0 || covariance[i * size + i] > CANCELLED * this.#gain[i] * this.#cross[i])
        continue;
      for (let j = 0; j < size; j++) covariance[i * size + j] = covariance[j * size + i] = 0;
    }
  }

  /** The second half of Joseph's form: it restores P h = noise × K, which cancellation has spoiled. */
  #refine(covariance: Float64Array, index: number, noise: number): void {
    const size = this.#size;
    const error = this.#cross;
    const gain = this.#gain;
    this.#multiplyLoading(covariance, index);
    for (let i = 0; i < size; i++) error[i] -= noise * gain[i];
    const half = this.scalars.rows.dot(index, error, 0) / 2;
    for (let i = 0; i < size; i++) {
      error[i] -= half * gain[i];
      for (let j = 0; j <= i; j++) {
        covariance[j * size + i] = covariance[i * size + j] -= error[i] * gain[j] + gain[i] * error[j];
      }
    }
  }
}
