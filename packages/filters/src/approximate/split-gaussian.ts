import type { AffineGaussian, Stored, Variable } from "@seqbayes/models";
import type { GaussianState } from "../gaussian/index.js";
import { MeasurementUpdate } from "../gaussian/measurement-update.js";
import { StartFactor } from "../gaussian/start-factor.js";
import { TimeUpdate } from "../gaussian/time-update.js";
import { collapseMixture, copyGaussian, createGaussian } from "./gaussian-mixture.js";

const START_PARTS = ["columns", "variances", "calm"] as const;

/**
 * A Gaussian law held as the Kalman filter holds it, with the uncertainty of the first state apart until the data
 * have narrowed it. A very wide start then costs no digits.
 */
export class SplitGaussian {
  readonly #inner: GaussianState;
  readonly #start: StartFactor;
  readonly #time: TimeUpdate;
  readonly #measurement: MeasurementUpdate;
  readonly #whole: GaussianState;

  constructor(size: number, observations: readonly Variable[]) {
    this.#inner = createGaussian(size);
    this.#start = new StartFactor(size);
    this.#time = new TimeUpdate(size);
    this.#measurement = new MeasurementUpdate(
      size,
      observations.map(({ period }) => period),
    );
    this.#whole = { mean: this.#inner.mean, covariance: new Float64Array(size * size) };
  }

  /** The plain mean and covariance, valid until the next change. */
  whole(): GaussianState {
    if (this.#start.live === 0) return this.#inner;
    const size = this.#inner.mean.length;
    for (let i = 0, at = 0; i < size; i++) {
      for (let k = 0; k < size; k++, at++)
        this.#whole.covariance[at] = this.#inner.covariance[at] + this.#start.covariance(i, k);
    }
    return this.#whole;
  }

  begin(mean: Float64Array, covariance: Float64Array): void {
    this.#start.begin(this.#inner, { mean, covariance, diffuse: [] });
  }

  copyFrom(other: SplitGaussian): void {
    copyGaussian(this.#inner, other.#inner);
    for (const part of START_PARTS) this.#start[part].set(other.#start[part]);
    this.#start.recount();
  }

  /** Takes the mean and covariance of a mixture of other laws, as `collapseMixture` does. */
  mix(parts: readonly SplitGaussian[], weights: ArrayLike<number>, variables: readonly Variable[]): void {
    collapseMixture(
      this.#inner,
      parts.map((part) => part.#inner),
      weights,
      variables,
    );
    this.#start.mix(
      parts.map((part) => part.#start),
      weights,
    );
  }

  /** Becomes the law of `previous`, which may be itself, after a transition. */
  predictFrom(previous: SplitGaussian, transition: AffineGaussian): void {
    if (previous !== this) this.copyFrom(previous);
    this.#time.rows.load(transition.matrix, this.#inner.mean.length);
    this.#time.apply(this.#inner, transition);
    if (this.#start.live > 0) this.#start.move(this.#time.rows);
  }

  /** Conditions on a row, and gives its log density. */
  update(law: AffineGaussian, observation: Float64Array): number {
    const start = this.#start.live > 0 ? this.#start : undefined;
    this.#measurement.scalars.load(law, observation, false);
    const logDensity = this.#measurement.apply(this.#inner, law, observation, start, undefined);
    start?.merge(this.#inner.covariance, undefined);
    return logDensity;
  }

  save(): Stored {
    const start = Object.fromEntries(START_PARTS.map((part) => [part, this.#start[part].slice()]));
    return { mean: this.#inner.mean.slice(), covariance: this.#inner.covariance.slice(), start };
  }

  /** A plain mean and covariance will do. */
  load({ mean, covariance, start }: Stored): void {
    copyGaussian(this.#inner, { mean, covariance } as GaussianState);
    for (const part of START_PARTS) {
      if (start === undefined) this.#start[part].fill(0);
      else this.#start[part].set((start as Stored)[part] as Float64Array);
    }
    this.#start.recount();
  }
}
