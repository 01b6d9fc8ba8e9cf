import type { Random } from "@seqbayes/distributions";
import type { AffineGaussian, Cloud, Model, Moments, Outcome, Step, Stored, Summary } from "@seqbayes/models";
import { isObserved } from "@seqbayes/models";
import { OnlineFilter } from "../core/index.js";
import { drawGaussian } from "../gaussian/index.js";
import { summarizeGaussian } from "./gaussian-mixture.js";
import {
  checkFinite,
  type ConditionalLaw,
  conditionalLaws,
  createAffine,
  type Linearizer,
} from "./linearization.js";
import { LawlessValues } from "./lawless-values.js";
import { atRow } from "./row-errors.js";
import { SplitGaussian } from "./split-gaussian.js";

/** A Kalman filter on affine laws that stand in for the model's, chosen afresh at each row around the estimate. */
export abstract class LinearizingFilter extends OnlineFilter {
  /** The affine law by which the filter has just moved; at row 0, that of the first state. Copy it to keep it. */
  readonly transition: AffineGaussian;
  /** The affine law by which it has just read the observed components of a row. Likewise. */
  readonly observation: AffineGaussian;
  /** Its angles are not wrapped. */
  #state: SplitGaussian;
  /** This takes the state's place only once a row has gone through. */
  #next: SplitGaussian;
  readonly #moments: Moments;
  readonly #lawless: LawlessValues;
  readonly #linearizeTransition: Linearizer;
  readonly #linearizeObservation: Linearizer;
  /** Whether the mean of an observed value has depended on the state; undefined before any was observed. */
  #informed: boolean | undefined;

  protected constructor(
    method: string,
    model: Model,
    linearizer: (law: ConditionalLaw) => Linearizer,
    settings?: Stored,
  ) {
    super(method, model, settings);
    const { moments, transition, observation } = conditionalLaws(model, method);
    const size = model.states.length;
    this.transition = createAffine(size, size);
    this.observation = createAffine(model.observations.length, size);
    [this.#state, this.#next] = [0, 1].map(() => new SplitGaussian(size, model.observations));
    this.#moments = moments;
    this.#lawless = new LawlessValues(model);
    this.#linearizeTransition = linearizer(transition);
    this.#linearizeObservation = linearizer(observation);
  }

  protected absorb(step: Step): number {
    try {
      this.#predict(step);
      const logDensity = isObserved(step) ? this.#condition(step) : 0;
      [this.#state, this.#next] = [this.#next, this.#state];
      return logDensity;
    } catch (cause) {
      throw atRow(cause, this.method, step);
    }
  }

  summarize(out: Summary): void {
    summarizeGaussian(out, this.model.states, this.#state.whole());
  }

  /** The covariance of the states at the newest row, flat. */
  covariance(): Float64Array {
    return this.#state.whole().covariance.slice();
  }

  drawStates(out: Cloud, random: Random): void {
    drawGaussian(out, this.#state.whole(), random);
  }

  override outcome(): Outcome {
    const outcome = this.#lawless.warn(super.outcome());
    if (this.#informed !== false) return outcome;
    const warning = `The mean of the observation had no slope in the state at any row, so ${this.method} learned nothing of the state from the data. Use a particle filter.`;
    return { ...outcome, warnings: [...outcome.warnings, warning] };
  }

  protected saveState(): Stored {
    return { ...this.#state.save(), informed: this.#informed, lawlessAt: this.#lawless.firstRow };
  }

  protected loadState(state: Stored): void {
    this.#state.load(state);
    this.#lawless.firstRow = state.lawlessAt as number | undefined;
    this.#informed = state.informed as boolean | undefined;
  }

  #predict(step: Step): void {
    const { states } = this.model;
    const { matrix, offset, covariance } = this.transition;
    if (this.rows === 0) {
      matrix.fill(0);
      this.#moments.initial(offset, covariance, step);
    } else this.#linearizeTransition(this.transition, this.#state.whole(), step);
    for (let k = 0; k < states.length; k++) checkFinite(this.transition, k, states[k], this.method, step);
    if (this.rows === 0) this.#next.begin(offset, covariance);
    else this.#next.predictFrom(this.#state, this.transition);
  }

  #condition(step: Step): number {
    const { observations, states } = this.model;
    const law = this.observation;
    this.#linearizeObservation(law, this.#next.whole(), step);
    let sloped = false;
    for (let k = 0; k < observations.length; k++) {
      if (Number.isNaN(step.observation[k]) || Number.isNaN(law.offset[k])) continue;
      checkFinite(law, k, observations[k], this.method, step);
      for (let j = 0; j < states.length; j++) sloped ||= law.matrix[k * states.length + j] !== 0;
    }
    const logDensity = this.#next.update(law, step.observation);
    this.#lawless.note(law.offset, step);
    if (sloped) this.#informed = true;
    else if (this.#next.whole().covariance.some((entry) => entry !== 0)) this.#informed ??= false;
    return logDensity;
  }
}
