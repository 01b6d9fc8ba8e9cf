import type { AffineGaussian } from "@seqbayes/models";
import type { OnlineFilter } from "../core/index.js";
import type { GaussianState } from "./api.js";
import { LOG_TWO_PI } from "./measurement-update.js";

/** Whole rows for one state and one noisy observation, where the general loops would cost more than the arithmetic. */
export class ScalarModel {
  /** A filtered variance that an observed row leaves as it was. The other figures are those of the last such row. */
  #steady = NaN;
  #gain = NaN;
  #variance = NaN;
  #logVariance = NaN;

  /** @param steadyState Whether to take the shortcut, which needs the same laws at every row. */
  constructor(private readonly steadyState: boolean) {}

  /** Takes a row, and returns the log density of `value`. */
  absorb(
    { mean, covariance }: GaussianState,
    transition: AffineGaussian,
    observation: AffineGaussian,
    value: number,
  ): number {
    const factor = transition.matrix[0];
    const loading = observation.matrix[0];
    const before = covariance[0];
    const predicted = transition.offset[0] + factor * mean[0];
    const spread = transition.covariance[0] + factor * (factor * before);
    const centred = value - observation.offset[0];
    if (Number.isNaN(centred)) {
      mean[0] = predicted;
      covariance[0] = spread;
      return 0;
    }
    if (before !== this.#steady) {
      const noise = observation.covariance[0];
      const variance = (this.#variance = loading * (spread * loading) + noise);
      const after = spread * (noise / variance);
      this.#gain = (spread * loading) / variance;
      this.#logVariance = Math.log(variance);
      // This is the test of `CovarianceSteps.isSteady`.
      const steady = this.steadyState && Math.abs(after - before) <= 2 * Number.EPSILON * before;
      this.#steady = steady ? before : NaN;
      if (!steady) covariance[0] = after;
    }
    const residual = centred - loading * predicted;
    mean[0] = predicted + this.#gain * residual;
    return -0.5 * (LOG_TWO_PI + this.#logVariance + (residual * residual) / this.#variance);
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
        break;
      }
      logLikelihood += logDensity;
    }
    filter.rows = time;
    filter.logLikelihood = logLikelihood;
  }
}
