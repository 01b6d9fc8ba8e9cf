import { CovarianceSteps } from "@seqbayes/linalg";
import type { AffineGaussian } from "@seqbayes/models";
import type { GaussianState, KalmanObserver } from "./api.js";
import type { CovariancePlan } from "./covariance-plan.js";
import { ScalarObservations } from "./scalar-observations.js";
import type { StartFactor } from "./start-factor.js";

export const LOG_TWO_PI = 1.8378770664093456;
/** How far, relatively, an observation may lie from the only value that the model allows it. */
const AGREEMENT = 1e-8;

/** Conditions a Gaussian state on a row, one scalar at a time. */
export class MeasurementUpdate {
  /** Load the row here before {@link apply}. */
  readonly scalars: ScalarObservations;
  readonly #steps: CovarianceSteps;
  readonly #loadings: readonly Float64Array[];

  constructor(size: number, periods: readonly (number | undefined)[]) {
    this.scalars = new ScalarObservations(size, periods);
    this.#steps = new CovarianceSteps(size);
    this.#loadings = periods.map((_, i) => this.scalars.loadings.subarray(i * size, (i + 1) * size));
  }

  /**
   * @param plan Has the gains of the row, if the state already has its filtered covariance.
   * @returns the log density of the row. A scalar that was known beforehand adds 0, or -Infinity if it differs.
   */
  apply(
    state: GaussianState,
    law: AffineGaussian,
    observation: Float64Array,
    factor: StartFactor | undefined,
    observer: KalmanObserver | undefined,
    plan?: CovariancePlan,
  ): number {
    const { scalars } = this;
    const { gain } = this.#steps;
    let logDensity = 0;
    for (let index = 0; index < scalars.count; index++) {
      const residual = scalars.residual(index, law, observation, state.mean);
      const innerVariance =
        plan === undefined
          ? this.#innerUpdate(state, index, residual)
          : this.#plannedUpdate(state.mean, plan, index, residual);
      const start = factor?.isolate(scalars.rows, index, innerVariance);
      let variance = innerVariance;
      if (factor !== undefined && start !== undefined) {
        const flat = factor.variances[start.pivot] === Infinity;
        variance = flat ? Infinity : innerVariance + start.seen ** 2;
        if (flat) logDensity -= 0.5 * LOG_TWO_PI + Math.log(Math.abs(start.seen));
        factor.condition(state.mean, gain, residual, innerVariance);
      } else if (innerVariance === Infinity) return NaN;
      if (variance === 0) {
        const scale = scalars.residualScale(index, law, observation, state.mean);
        if (Math.abs(residual) > AGREEMENT * scale) return -Infinity;
      } else if (variance !== Infinity) {
        const logVariance = plan === undefined ? Math.log(variance) : plan.logVariances[plan.scalar + index];
        logDensity -= 0.5 * (LOG_TWO_PI + logVariance + (residual * residual) / variance);
      }
      observer?.updated?.({
        component: scalars.components[index],
        loading: this.#loadings[index],
        noise: scalars.noise[index],
        residual,
        variance,
        innerVariance,
        gain,
        start,
      });
    }
    return logDensity;
  }

  /** The ordinary update by one scalar. It returns the variance of the residual, and leaves the gain. */
  #innerUpdate({ mean, covariance }: GaussianState, index: number, residual: number): number {
    const { gain } = this.#steps;
    const variance = this.#steps.condition(covariance, this.scalars.rows, index, this.scalars.noise[index]);
    for (let i = 0; i < gain.length; i++) mean[i] += gain[i] * residual;
    return variance;
  }

  /** The same, where a plan has done the covariance's part. */
  #plannedUpdate(mean: Float64Array, plan: CovariancePlan, index: number, residual: number): number {
    const { gain } = this.#steps;
    const { gains, variances } = plan;
    const scalar = plan.scalar + index;
    for (let i = 0, at = scalar * gain.length; i < gain.length; i++, at++)
      mean[i] += (gain[i] = gains[at]) * residual;
    return variances[scalar];
  }
}
