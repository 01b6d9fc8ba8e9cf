import type { AffineGaussian } from "@seqbayes/models";
import type { OnlineFilter } from "../core/index.js";
import type { GaussianState, KalmanObserver } from "./api.js";
import { LOG_TWO_PI } from "./measurement-update.js";

/** Whole rows for one state and one noisy observation, where the general loops would cost more than the arithmetic. */
export class ScalarModel {
  /** Whether the last row had the very variance and gain of the one before. */
  repeats = false;
  /** Whether the last row was observed, and left the variance as it was. */
  #steady = false;
  // Of the last row. Its residual is NaN if it was missing.
  #residual = NaN;
  #variance = NaN;
  #logVariance = NaN;
  readonly #gain = new Float64Array(1);

  /** @param steadyState Whether to take the shortcut, which needs the same laws at every row. */
  constructor(private readonly steadyState: boolean) {}

  /** Call this when the state changes by other means. */
  discard(): void {
    this.#steady = false;
  }

  /** Takes a row, and returns the log density of `value`. */
  absorb(
    { mean, covariance }: GaussianState,
    transition: AffineGaussian,
    observation: AffineGaussian,
    value: number,
  ): number {
    const predicted = (mean[0] = transition.offset[0] + transition.matrix[0] * mean[0]);
    const centred = value - observation.offset[0];
    const residual = (this.#residual = centred - observation.matrix[0] * predicted);
    const observed = !Number.isNaN(centred);
    this.repeats = this.#steady && observed;
    if (!this.repeats) this.#moveVariance(covariance, transition, observation, observed);
    if (!observed) return 0;
    mean[0] = predicted + this.#gain[0] * residual;
    return -0.5 * (LOG_TWO_PI + this.#logVariance + (residual * residual) / this.#variance);
  }

  /** Tells an observer of the last row's observation, if it had one. */
  report(observer: KalmanObserver, { matrix: loading, covariance }: AffineGaussian): void {
    const residual = this.#residual;
    const variance = this.#variance;
    if (Number.isNaN(residual)) return;
    observer.updated?.({
      component: 0,
      loading,
      noise: covariance[0],
      residual,
      variance,
      innerVariance: variance,
      gain: this.#gain,
      start: undefined,
    });
  }

  /** `advanceRows` for a filter with this state, and these laws at every row. */
  absorbRows(
    filter: Pick<OnlineFilter, "rows" | "logLikelihood">,
    state: GaussianState,
    transition: AffineGaussian,
    observation: AffineGaussian,
    values: Float64Array,
    end: number,
  ): void {
    let { rows: time, logLikelihood } = filter;
    for (; time < end; time++) {
      const mean = state.mean[0];
      const variance = state.covariance[0];
      const logDensity = this.absorb(state, transition, observation, values[time]);
      if (logDensity === 0 || !Number.isFinite(logDensity)) {
        state.mean[0] = mean;
        state.covariance[0] = variance;
        this.discard();
        break;
      }
      logLikelihood += logDensity;
    }
    filter.rows = time;
    filter.logLikelihood = logLikelihood;
  }

  #moveVariance(
    covariance: Float64Array,
    transition: AffineGaussian,
    observation: AffineGaussian,
    observed: boolean,
  ): void {
    const factor = transition.matrix[0];
    const before = covariance[0];
    const spread = (covariance[0] = transition.covariance[0] + factor * (factor * before));
    this.#steady = false;
    if (!observed) return;
    const loading = observation.matrix[0];
    const noise = observation.covariance[0];
    const variance = (this.#variance = loading * (spread * loading) + noise);
    const after = spread * (noise / variance);
    // This is the test of `CovarianceSteps.isSteady`.
    this.#steady = this.steadyState && Math.abs(after - before) <= 2 * Number.EPSILON * before;
    covariance[0] = this.#steady ? before : after;
    this.#gain[0] = (spread * loading) / variance;
    this.#logVariance = Math.log(variance);
  }
}
