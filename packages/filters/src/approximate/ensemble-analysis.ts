import type { Random } from "@seqbayes/distributions";
import {
  addScaled,
  choleskySolve,
  multiply,
  multiplyByTranspose,
  semidefiniteCholesky,
} from "@seqbayes/linalg";
import type {
  AffineGaussian,
  Cloud,
  Model,
  Moments,
  ObservationSampler,
  Step,
  Summary,
  Variable,
} from "@seqbayes/models";
import { createSummary, need, NumericalError, OptionError, summarizeCloud } from "@seqbayes/models";
import { KalmanSteps } from "../gaussian/index.js";
import { createGaussian } from "./gaussian-mixture.js";
import { LawlessValues } from "./lawless-values.js";
import { checkFinite, createAffine, principal } from "./linearization.js";
import { atRow } from "./row-errors.js";

/** A cloud as its mean and each particle's departure from it, the short way round for an angle. */
class Anomalies {
  readonly values: Cloud;
  readonly #variables: readonly Variable[];
  readonly #summary: Summary;
  readonly #weights: Float64Array;

  constructor(variables: readonly Variable[], count: number) {
    this.values = new Float64Array(variables.length * count);
    this.#variables = variables.map(({ name, period }) => ({ name, period }));
    this.#summary = createSummary(this.#variables);
    this.#weights = new Float64Array(count).fill(1 / count);
  }

  get mean(): Float64Array {
    return this.#summary.mean;
  }

  /** `cloud` may be `values`. */
  take(cloud: Cloud): void {
    const count = this.#weights.length;
    summarizeCloud(this.#summary, this.#variables, cloud, this.#weights);
    for (let k = 0; k < this.mean.length; k++) {
      const [centre, variable] = [this.mean[k], this.#variables[k]];
      for (let i = k * count; i < (k + 1) * count; i++)
        this.values[i] = principal(cloud[i] - centre, variable);
    }
  }
}

/**
 * The update of an ensemble by one row: each member moves by C S⁻¹ (the row less a draw of it from that member).
 * C and S, the covariances of the observation with the state and with itself, come from the members' conditional
 * moments where the model has them, and otherwise from those draws, which is noisier.
 */
export class EnsembleAnalysis {
  readonly lawless: LawlessValues;
  readonly #sampler: ObservationSampler;
  readonly #moments: Moments | undefined;
  readonly #states: Anomalies;
  readonly #expected: Anomalies;
  readonly #errors: Cloud;
  readonly #noises: Cloud;
  readonly #cross: Float64Array;
  readonly #factor: Float64Array;
  readonly #present: Uint8Array;
  /** The Gaussian law of the row. A Kalman update of a state that has no variance gives its density. */
  readonly #forecast: AffineGaussian;
  readonly #steps: KalmanSteps;
  readonly #noState = createGaussian(1);

  constructor(
    private readonly model: Model,
    private readonly count: number,
    private readonly inflation: number,
  ) {
    const rows = model.observations.length;
    this.#sampler = need(model, "observationSampler", "enkf");
    this.#moments = model.moments;
    this.lawless = new LawlessValues(model);
    if (this.#moments === undefined && count <= rows + 1) {
      throw new OptionError(
        `enkf: this model gives no covariance for its ${rows} observed values, so particles must be above ${rows + 1}`,
      );
    }
    this.#states = new Anomalies(model.states, count);
    this.#expected = new Anomalies(model.observations, count);
    this.#errors = new Float64Array(rows * count);
    this.#noises = new Float64Array(this.#moments ? rows * rows * count : 0);
    this.#cross = new Float64Array(model.states.length * rows);
    this.#factor = new Float64Array(rows * rows);
    this.#present = new Uint8Array(rows);
    this.#forecast = createAffine(rows, 1);
    this.#steps = new KalmanSteps(1, model.observations);
  }

  /** @throws NumericalError unless every member is finite. */
  checkMembers(members: Cloud, step: Step): void {
    for (let at = 0; at < members.length; at++) {
      if (Number.isFinite(members[at])) continue;
      const { name } = this.model.states[Math.floor(at / this.count)];
      throw new NumericalError(
        `enkf: ${name} is ${members[at]} in a member at row ${step.time}; the ensemble has diverged`,
      );
    }
  }

  /** Changes the members in place, and gives the log density of the row. */
  condition(members: Cloud, previous: Cloud | undefined, step: Step, random: Random): number {
    this.#states.take(members);
    if (this.inflation !== 1) addScaled(members, this.#states.values, this.inflation - 1);
    this.#sampler.draw(this.#errors, members, previous, step, random);
    this.#forecastRow(members, step);
    try {
      const logDensity = this.#steps.update(this.#noState, this.#forecast, step.observation);
      this.#shift(members, step);
      this.checkMembers(members, step);
      this.lawless.note(this.#forecast.offset, step);
      return logDensity;
    } catch (cause) {
      throw atRow(cause, "enkf", step);
    }
  }

  #forecastRow(members: Cloud, step: Step): void {
    const { count, model } = this;
    const rows = model.observations.length;
    const { offset, covariance } = this.#forecast;
    const { values } = this.#expected;
    this.#moments?.observation(values, this.#noises, members, step);
    this.#expected.take(this.#moments ? values : this.#errors);
    offset.set(this.#expected.mean);
    multiplyByTranspose(covariance, values, values, rows, count, rows);
    for (let at = 0; at < covariance.length; at++) {
      let noise = 0;
      if (this.#moments) for (let i = 0; i < count; i++) noise += this.#noises[at * count + i];
      covariance[at] = covariance[at] / (count - 1) + noise / count;
    }
    for (let k = 0; k < rows; k++) {
      this.#present[k] = Number(!Number.isNaN(step.observation[k]) && !Number.isNaN(offset[k]));
      if (this.#present[k]) checkFinite(this.#forecast, k, model.observations[k], "enkf", step);
      else values.fill(0, k * count, (k + 1) * count);
    }
  }

  #shift(members: Cloud, step: Step): void {
    const { count } = this;
    const { observations, states } = this.model;
    const [rows, errors, present] = [observations.length, this.#errors, this.#present];
    const { offset, covariance } = this.#forecast;
    for (let k = 0; k < rows; k++) {
      // A missing component gets a zero pivot, and with it no gain.
      for (let j = 0; j < rows; j++)
        this.#factor[k * rows + j] = present[k] && present[j] ? covariance[k * rows + j] : 0;
      const surprise = principal(step.observation[k] - offset[k], observations[k]);
      for (let i = k * count; i < (k + 1) * count; i++)
        errors[i] = surprise - principal(errors[i] - offset[k], observations[k]);
    }
    semidefiniteCholesky(this.#factor, this.#factor, rows, "the covariance of the observation");
    choleskySolve(errors, this.#factor, rows, count);
    const anomalies = this.#states.values;
    multiplyByTranspose(this.#cross, anomalies, this.#expected.values, states.length, count, rows);
    multiply(anomalies, this.#cross, errors, states.length, rows, count);
    addScaled(members, anomalies, this.inflation / (count - 1));
  }
}
