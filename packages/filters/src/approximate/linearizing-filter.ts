import type { Random } from "@seqbayes/distributions";
import type { AffineGaussian, Cloud, Model, Moments, Outcome, Step, Stored, Summary } from "@seqbayes/models";
import { isObserved } from "@seqbayes/models";
import { OnlineFilter } from "../core/index.js";
import { drawGaussian, type GaussianState, KalmanSteps } from "../gaussian/index.js";
import { copyGaussian, createGaussian, summarizeGaussian } from "./gaussian-mixture.js";
import { checkFinite, type ConditionalLaw, conditionalLaws, createAffine, lacksLaw, type Linearizer } from "./linearization.js";
import { atRow } from "./row-errors.js";

/** A Kalman filter on affine laws that stand in for the model's, chosen afresh at each row around the estimate. */
export abstract class LinearizingFilter extends OnlineFilter {
  /** The law of the state at the newest row, with angles not wrapped. Read it, and copy what you keep. */
  readonly state: GaussianState;
  /** The affine law by which the filter has just moved into that row, which a smoother needs. Likewise. */
  readonly transition: AffineGaussian;
  readonly #observation: AffineGaussian;
  /** The state is changed only once a row has gone through. */
  readonly #next: GaussianState;
  readonly #moments: Moments;
  readonly #steps: KalmanSteps;
  readonly #linearizeTransition: Linearizer;
  readonly #linearizeObservation: Linearizer;
  /** Whether the mean of an observed value has depended on the state; undefined before any was observed. */
  #informed: boolean | undefined;

  protected constructor(method: string, model: Model, linearizer: (law: ConditionalLaw) => Linearizer, settings?: Stored) {
    super(method, model, settings);
    const { moments, transition, observation } = conditionalLaws(model, method);
    const size = model.states.length;
    this.state = createGaussian(size);
    this.transition = createAffine(size, size);
    this.#observation = createAffine(model.observations.length, size);
    this.#next = createGaussian(size);
    this.#moments = moments;
    this.#steps = new KalmanSteps(size, model.observations);
    this.#linearizeTransition = linearizer(transition);
    this.#linearizeObservation = linearizer(observation);
  }

  protected absorb(step: Step): number {
    try {
      this.#predict(step);
      const logDensity = isObserved(step) ? this.#condition(step) : 0;
      copyGaussian(this.state, this.#next);
      return logDensity;
    } catch (cause) {
      throw atRow(cause, this.method, step);
    }
  }

  summarize(out: Summary): void {
    summarizeGaussian(out, this.model.states, this.state);
  }

  /** The covariance of the states at the newest row, flat. */
  covariance(): Float64Array {
    return this.state.covariance.slice();
  }

  drawStates(out: Cloud, random: Random): void {
    drawGaussian(out, this.state, random);
  }

  override outcome(): Outcome {
    const outcome = super.outcome();
    if (this.#informed !== false) return outcome;
    const warning = `The mean of the observation had no slope in the state at any row, so ${this.method} learned nothing of the state from the data. Use a particle filter.`;
    return { ...outcome, warnings: [...outcome.warnings, warning] };
  }

  protected saveState(): Stored {
    return { mean: this.state.mean.slice(), covariance: this.covariance(), informed: this.#informed };
  }

  protected loadState({ mean, covariance, informed }: Stored): void {
    copyGaussian(this.state, { mean, covariance } as GaussianState);
    this.#informed = informed as boolean | undefined;
  }

  #predict(step: Step): void {
    const { states } = this.model;
    const { matrix, offset, covariance } = this.transition;
    if (this.rows === 0) {
      matrix.fill(0);
      this.#moments.initial(offset, covariance, step);
    } else this.#linearizeTransition(this.transition, this.state, step);
    for (let k = 0; k < states.length; k++) checkFinite(this.transition, k, states[k], this.method, step);
    copyGaussian(this.#next, this.state);
    this.#steps.predict(this.#next, this.transition);
  }

  #condition(step: Step): number {
    const { observations, states } = this.model;
    const law = this.#observation;
    this.#linearizeObservation(law, this.#next, step);
    let sloped = false;
    for (let k = 0; k < observations.length; k++) {
      if (Number.isNaN(step.observation[k]) || lacksLaw(this.model, law.offset[k], step)) continue;
      checkFinite(law, k, observations[k], this.method, step);
      for (let j = 0; j < states.length; j++) sloped ||= law.matrix[k * states.length + j] !== 0;
    }
    const logDensity = this.#steps.update(this.#next, law, step.observation);
    if (sloped) this.#informed = true;
    else if (this.#next.covariance.some((entry) => entry !== 0)) this.#informed ??= false;
    return logDensity;
  }
}
