import type { AffineGaussian, Variable } from "@seqbayes/models";
import type { GaussianState } from "./api.js";
import { MeasurementUpdate } from "./measurement-update.js";
import { TimeUpdate } from "./time-update.js";

/**
 * The two steps of a Kalman filter, in place on a plain mean and covariance, for filters built from them. It
 * holds only scratch space, so one serves any number of states and laws. Zeros of the matrices cost little.
 *
 * @example
 * ```ts
 * import { KalmanSteps } from "@seqbayes/filters";
 *
 * const one = Float64Array.of(1);
 * const law = { matrix: one, offset: Float64Array.of(0), covariance: one };
 * const state = { mean: Float64Array.of(0), covariance: Float64Array.of(1) };
 * const steps = new KalmanSteps(1, [{ name: "y" }]);
 * steps.predict(state, law);
 * const logDensity = steps.update(state, law, Float64Array.of(2));
 * ```
 */
export class KalmanSteps {
  readonly #time: TimeUpdate;
  readonly #measurement: MeasurementUpdate;

  /** For states of `size` components, and a model's `observations`. Leave those out if you only predict. */
  constructor(size: number, observations: readonly Variable[] = []) {
    this.#time = new TimeUpdate(size);
    this.#measurement = new MeasurementUpdate(
      size,
      observations.map(({ period }) => period),
    );
  }

  /** Moves the state through a transition. */
  predict(state: GaussianState, transition: AffineGaussian): void {
    this.#time.rows.load(transition.matrix, this.#time.rows.width);
    this.#time.apply(state, transition);
  }

  /**
   * Conditions the state on a row. A component with NaN as its value or offset is missing, the residual of an
   * angle is taken the short way round, and the noise may be singular.
   *
   * @returns the log density of the row. At -Infinity the state is left partly updated.
   * @throws NotPositiveDefiniteError when the law's covariance is not even semidefinite.
   */
  update(state: GaussianState, law: AffineGaussian, observation: Float64Array): number {
    this.#measurement.scalars.load(law, observation, false);
    return this.#measurement.apply(state, law, observation, undefined, undefined);
  }
}
