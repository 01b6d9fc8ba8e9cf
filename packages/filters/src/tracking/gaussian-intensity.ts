import type { Random } from "@seqbayes/distributions";
import {
  addScaled,
  choleskyLogDeterminant,
  choleskyPivot,
  readParticle,
  sandwich,
  writeParticle,
} from "@seqbayes/linalg";
import type { AffineGaussian, Cloud, Model, Step, Summary } from "@seqbayes/models";
import { isObserved, need, NumericalError, summarizeCloud } from "@seqbayes/models";
import { createGaussian } from "../approximate/gaussian-mixture.js";
import { anchorAt, checkFinite, createAffine, principal } from "../approximate/linearization.js";
import { drawGaussian, type GaussianState, KalmanSteps } from "../gaussian/index.js";
import { type Intensity, joinClouds } from "./intensity.js";
import type { Scene } from "./scene.js";

/** Gaussian laws with masses, as clouds: a covariance has one run per entry. */
export interface GaussianParts {
  readonly means: Cloud;
  readonly covariances: Cloud;
  readonly logMasses: Float64Array;
}

/** A part whose weight is below this cannot change a sum of weights that is 1. */
const NEGLIGIBLE = 1e-20;

/** One part for each source of targets at the scan. */
export function birthParts(scene: Scene, method: string, blank: Step): GaussianParts[] {
  return scene.births(blank.time).map(({ rate, model }) => {
    const { mean, covariance } = createGaussian(model.states.length);
    need(model, "moments", method).initial(mean, covariance, blank);
    return { means: mean, covariances: covariance, logMasses: Float64Array.of(Math.log(rate)) };
  });
}

/** A mixture of Gaussian laws, each seen through the tangent of the model's sensor at its mean. */
export class GaussianIntensity implements Intensity {
  readonly #parts: GaussianParts;
  /** The sensor at each part's mean, as clouds; `offset` holds the expected detection. */
  readonly #sensors: AffineGaussian;
  /** By which components are missing: the factor of each part's covariance of a detection, one after another. */
  readonly #factors = new Map<string, { lower: Float64Array; logPeaks: Float64Array }>();
  readonly #steps: KalmanSteps;
  readonly #state: GaussianState;
  readonly #sensor: AffineGaussian;

  constructor(
    private readonly model: Model,
    private readonly method: string,
    groups: readonly GaussianParts[],
    blank: Step,
  ) {
    const [size, rows] = [model.states.length, model.observations.length];
    const join = (name: keyof GaussianParts, runs: number): Cloud =>
      joinClouds(
        groups.map((group) => group[name]),
        runs,
      );
    this.#parts = {
      means: join("means", size),
      covariances: join("covariances", size * size),
      logMasses: join("logMasses", 1),
    };
    const count = this.#parts.logMasses.length;
    const [matrix, offset, covariance] = [size, 1, rows].map(
      (columns) => new Float64Array(rows * columns * count),
    );
    this.#sensors = { matrix, offset, covariance };
    if (count > 0) {
      const moments = need(model, "moments", method);
      moments.observation(offset, covariance, this.#parts.means, blank);
      moments.observationJacobian(matrix, this.#parts.means, blank);
    }
    this.#steps = new KalmanSteps(size, model.observations);
    this.#state = createGaussian(size);
    this.#sensor = createAffine(rows, size);
  }

  weigh(step: Step): Float64Array {
    const logWeights = this.#parts.logMasses.slice();
    if (!isObserved(step)) return logWeights;
    const { observations } = this.model;
    const [count, rows] = [logWeights.length, observations.length];
    const { lower, logPeaks } = this.#factorize(step);
    const expected = this.#sensors.offset;
    const white = new Float64Array(rows);
    for (let i = 0; i < count; i++) {
      let squares = 0;
      for (let k = 0, at = i * rows * rows; k < rows; k++, at += rows) {
        const value = step.observation[k];
        let error = Number.isNaN(value) ? 0 : principal(value - expected[k * count + i], observations[k]);
        for (let j = 0; j < k; j++) error -= lower[at + j] * white[j];
        white[k] = error / lower[at + k];
        squares += white[k] * white[k];
      }
      logWeights[i] += logPeaks[i] - squares / 2;
    }
    return logWeights;
  }

  /** The law of one part given the step's observation. It is overwritten by the next call. */
  conditioned(index: number, step: Step): GaussianState {
    this.#read(index);
    if (isObserved(step)) {
      anchorAt(this.#sensor, this.#state.mean);
      this.#steps.update(this.#state, this.#sensor, step.observation);
    }
    return this.#state;
  }

  summarize(out: Summary, weights: Float64Array, step: Step): void {
    const size = this.model.states.length;
    const means = new Float64Array(size * weights.length);
    const within = new Float64Array(size);
    const counted = weights.map((weight) => (weight < NEGLIGIBLE ? 0 : weight));
    for (let i = 0; i < weights.length; i++) {
      if (counted[i] === 0) continue;
      const { mean, covariance } = this.conditioned(i, step);
      writeParticle(means, i, mean);
      for (let k = 0; k < size; k++) within[k] += weights[i] * covariance[k * (size + 1)];
    }
    summarizeCloud(out, this.model.states, means, counted);
    addScaled(out.variance, within);
  }

  draw(chosen: Int32Array, step: Step, random: Random): Cloud {
    const size = this.model.states.length;
    const siblings: Cloud[] = [];
    for (let first = 0, end = 0; first < chosen.length; first = end) {
      while (chosen[end] === chosen[first]) end++;
      const drawn = new Float64Array(size * (end - first));
      drawGaussian(drawn, this.conditioned(chosen[first], step), random);
      siblings.push(drawn);
    }
    return joinClouds(siblings, size);
  }

  #read(index: number): void {
    readParticle(this.#state.mean, this.#parts.means, index);
    readParticle(this.#state.covariance, this.#parts.covariances, index);
    readParticle(this.#sensor.matrix, this.#sensors.matrix, index);
    readParticle(this.#sensor.offset, this.#sensors.offset, index);
    readParticle(this.#sensor.covariance, this.#sensors.covariance, index);
  }

  /** A missing component gets the row and column of an identity, so that it adds nothing to a log density. */
  #factorize(step: Step): { lower: Float64Array; logPeaks: Float64Array } {
    const missing = Array.from(step.observation, Number.isNaN);
    const known = this.#factors.get(String(missing));
    if (known !== undefined) return known;
    const { observations, states } = this.model;
    const [count, rows] = [this.#parts.logMasses.length, observations.length];
    const [lower, logPeaks] = [new Float64Array(count * rows * rows), new Float64Array(count)];
    const [factor, work] = [new Float64Array(rows * rows), new Float64Array(rows * states.length)];
    const logConstant = missing.filter((absent) => !absent).length * Math.log(2 * Math.PI);
    for (let i = 0; i < count; i++) {
      this.#read(i);
      sandwich(factor, this.#sensor.matrix, this.#state.covariance, rows, states.length, work);
      addScaled(factor, this.#sensor.covariance);
      for (let k = 0; k < rows; k++) {
        if (missing[k])
          for (let j = 0; j < rows; j++) factor[k * rows + j] = factor[j * rows + k] = Number(j === k);
        else checkFinite(this.#sensor, k, observations[k], this.method, step);
      }
      const pivot = choleskyPivot(factor, factor, rows);
      if (pivot >= 0) {
        throw new NumericalError(
          `${this.method}: ${observations[pivot].name} has no density in scan ${step.time}, as its variance is not positive; give the sensor some noise`,
        );
      }
      lower.set(factor, i * rows * rows);
      logPeaks[i] = -(logConstant + choleskyLogDeterminant(factor, rows)) / 2;
    }
    this.#factors.set(String(missing), { lower, logPeaks });
    return { lower, logPeaks };
  }
}
