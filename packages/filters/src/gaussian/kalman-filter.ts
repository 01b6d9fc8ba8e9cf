import type { Random } from "@seqbayes/distributions";
import { NotPositiveDefiniteError, SparseRows } from "@seqbayes/linalg";
import type {
  AffineGaussian,
  Cloud,
  LinearGaussianStructure,
  ModelOffering,
  Outcome,
  Series,
  Step,
  Stored,
  Summary,
} from "@seqbayes/models";
import { checkOptionNames, ModelError, need, NumericalError, trueOrFalse, wrapAngle } from "@seqbayes/models";
import { OnlineFilter } from "../core/index.js";
import type { KalmanFilterOptions, KalmanObserver } from "./api.js";
import { CovariancePlan } from "./covariance-plan.js";
import { drawGaussian } from "./draw-gaussian.js";
import { LikelihoodBlocks } from "./likelihood-blocks.js";
import { MeasurementUpdate } from "./measurement-update.js";
import { ScalarModel } from "./scalar-model.js";
import { StartFactor } from "./start-factor.js";
import { SteadyCheck } from "./steady-check.js";
import { TimeUpdate } from "./time-update.js";

/** Fewer rows alike than this are taken one by one. */
const SHORT_RUN = 8;

/** The streaming form of `kalmanFilter`. */
export class KalmanFilter extends OnlineFilter {
  /** Set this to follow the filter's inner steps. */
  observer: KalmanObserver | undefined = undefined;
  readonly #structure: LinearGaussianStructure;
  /** The law of the state given δ = 0; see {@link StartFactor}. */
  readonly #state: { readonly mean: Float64Array; covariance: Float64Array };
  readonly #start: StartFactor;
  readonly #time: TimeUpdate;
  readonly #measurement: MeasurementUpdate;
  /** For one state and one observed component, which is no angle. */
  readonly #scalar: ScalarModel | undefined;
  /** Each is set once it has been read, if it is the same at every row. */
  #transition: AffineGaussian | undefined = undefined;
  #observation: AffineGaussian | undefined = undefined;
  readonly #isInvariant: boolean;
  /** For how many rows the same values have been missing. A long run is worth a plan. */
  #run = 0;
  #plan: CovariancePlan | undefined = undefined;
  #blocks: LikelihoodBlocks | undefined = undefined;
  #takesBlocks = true;
  readonly #steadyCheck: SteadyCheck | undefined;

  constructor(model: ModelOffering<"linearGaussian">, options: KalmanFilterOptions = {}) {
    checkOptionNames("KalmanFilter", options, ["steadyState"]);
    const steadyState = trueOrFalse("steadyState", options.steadyState ?? true);
    super("kalman", model, { steadyState });
    this.#structure = need(model, "linearGaussian", "kalman");
    const { size, constantTransition, constantObservation } = this.#structure;
    this.#state = { mean: new Float64Array(size), covariance: new Float64Array(size * size) };
    this.#isInvariant = constantTransition && constantObservation;
    if (steadyState && this.#isInvariant) this.#steadyCheck = new SteadyCheck(size);
    if (size === 1 && model.observations.length === 1 && model.observations[0].period === undefined)
      this.#scalar = new ScalarModel(steadyState && this.#isInvariant);
    this.#start = new StartFactor(size);
    this.#time = new TimeUpdate(size);
    this.#measurement = new MeasurementUpdate(
      size,
      model.observations.map(({ period }) => period),
    );
  }

  protected absorb(step: Step): number {
    // Whatever can refuse the row comes before the first change to the state.
    const law = this.#observation ?? this.#structure.observation(step);
    if (this.#structure.constantObservation) this.#observation = law;
    const scalar = this.#scalarFor(law);
    if (scalar === undefined) return this.#absorbAny(law, step);
    const logDensity = scalar.absorb(this.#state, this.#transitionAt(step), law, step.observation[0]);
    if (logDensity === 0 || !(logDensity > -Infinity)) this.#checkFinite(step.time);
    if (this.observer !== undefined) {
      scalar.report(this.observer, law);
      this.observer.finishedRow?.(this.#state, this.#start, scalar.repeats);
    }
    return logDensity;
  }

  /** Takes the ordinary rows of a time-invariant model, and leaves any other to `advance`. */
  override advanceRows({ observations }: Series, end: number): number {
    const transition = this.#transition;
    const law = this.#observation;
    if (transition === undefined || law === undefined || this.observer !== undefined || this.rows === 0)
      return 0;
    const first = this.rows;
    const scalar = this.#scalarFor(law);
    if (scalar !== undefined) scalar.absorbRows(this, this.#state, transition, law, observations, end);
    else if (this.#takesBlocks && this.#start.live === 0) {
      this.#takesBlocks = LikelihoodBlocks.suits(law, this.model.observations);
      if (!this.#takesBlocks) return 0;
      this.#blocks ??= new LikelihoodBlocks(
        this.#time.rows,
        transition,
        law,
        this.#steadyCheck !== undefined,
      );
      this.#takesBlocks = this.#blocks.absorb(this, this.#state, observations, end);
      this.#breakRun();
    }
    return this.rows - first;
  }

  /** The scalar model, if it can take a row with this law of the observation. */
  #scalarFor(law: AffineGaussian): ScalarModel | undefined {
    const settled = this.rows > 0 && this.#start.live === 0;
    return settled && law.covariance[0] > 0 ? this.#scalar : undefined;
  }

  #absorbAny(law: AffineGaussian, step: Step): number {
    const state = this.#state;
    const start = this.#start;
    const { scalars } = this.#measurement;
    try {
      if (!scalars.load(law, step.observation, this.#structure.constantObservation)) this.#breakRun();
      if (this.rows === 0) start.begin(state, this.#structure.initial(step));
    } catch (cause) {
      if (!(cause instanceof NotPositiveDefiniteError)) throw cause;
      throw new ModelError(`kalman: at row ${step.time}, ${cause.message}`, { cause });
    }
    const transition = this.rows > 0 ? this.#transitionAt(step) : undefined;
    const invariant = this.#isInvariant && start.live === 0 && transition !== undefined;
    const plan = invariant && this.#run >= SHORT_RUN ? this.#follow(transition) : undefined;
    const check = invariant && plan === undefined ? this.#steadyCheck : undefined;
    check?.beginRow(state.covariance);
    if (plan === undefined && transition !== undefined) this.#move(transition);
    const factor = start.live > 0 ? start : undefined;
    const logDensity = this.#measurement.apply(state, law, step.observation, factor, this.observer, plan);
    check?.endRow(state.covariance);
    this.#run++;
    if (scalars.count === 0 || !(logDensity > -Infinity)) this.#checkFinite(step.time);
    if (scalars.count > 0) factor?.merge(state.covariance, this.observer);
    this.observer?.finishedRow?.(state, start, plan?.repeats === true);
    return logDensity;
  }

  summarize(out: Summary): void {
    const { states } = this.model;
    for (let k = 0; k < states.length; k++) {
      const { period } = states[k];
      out.mean[k] = period === undefined ? this.#state.mean[k] : wrapAngle(this.#state.mean[k], period);
      out.variance[k] = this.#covariance(k, k);
      if (!Number.isFinite(out.mean[k] + out.variance[k])) this.#checkFinite(this.rows - 1);
    }
  }

  /** The flat covariance of the first `count` components at the newest row; ±Infinity where it is still diffuse. */
  covariance(count = this.model.states.length): Float64Array {
    return new Float64Array(count * count).map((_, at) =>
      this.#covariance(Math.floor(at / count), at % count),
    );
  }

  /**
   * Writes the mean and variance of each component of an affine law of the newest state, auxiliary components
   * included. A combination that the data identify gets a finite variance even if its parts have none.
   */
  summarizeLaw(
    out: Pick<Summary, "mean" | "variance">,
    { matrix, offset, covariance }: AffineGaussian,
  ): void {
    const { size } = this.#structure;
    const start = this.#start;
    const rows = new SparseRows(offset.length, size);
    rows.load(matrix, offset.length);
    for (let i = 0; i < offset.length; i++) {
      let variance = covariance[i * offset.length + i];
      for (let k = 0; k < size; k++) {
        variance += matrix[i * size + k] * rows.dot(i, this.#state.covariance, k * size);
        const seen = start.project(rows, i, k);
        if (seen !== 0) variance += start.variances[k] * Math.abs(seen) * Math.abs(seen);
      }
      out.mean[i] = offset[i] + rows.dot(i, this.#state.mean, 0);
      out.variance[i] = variance;
    }
  }

  /**
   * The cloud has `components` runs: the model's states, unless you ask for the auxiliary components too.
   * @throws NumericalError while a diffuse start leaves some state without a law to draw from.
   */
  drawStates(out: Cloud, random: Random, components = this.model.states.length): void {
    const covariance = this.covariance(components);
    const vague = covariance.findIndex((entry, at) => at % (components + 1) === 0 && entry === Infinity);
    if (vague >= 0) {
      const name = this.#nameOf(vague % components);
      throw new NumericalError(`kalman: ${name} cannot be drawn, as the data so far do not identify it`);
    }
    drawGaussian(out, { mean: this.#state.mean.slice(0, components), covariance }, random);
  }

  override outcome(): Outcome {
    const outcome = super.outcome();
    const count = this.#start.variances.filter((variance) => variance === Infinity).length;
    if (count === 0 || this.impossibleAt !== undefined) return outcome;
    const directions = count === 1 ? "1 direction" : `${count} directions`;
    const warning = `The data leave ${directions} of the diffuse start unidentified. A state that depends on it has an infinite sd and an arbitrary mean; identified combinations of the means are still exact.`;
    return { ...outcome, warnings: [...outcome.warnings, warning] };
  }

  protected saveState(): Stored {
    const { live, columns, variances, calm } = this.#start;
    const start =
      live > 0 ? { columns: columns.slice(), variances: variances.slice(), calm: calm.slice() } : null;
    return { mean: this.#state.mean.slice(), covariance: this.#state.covariance.slice(), start };
  }

  protected loadState({ mean, covariance, start }: Stored): void {
    this.#state.mean.set(mean as Float64Array);
    this.#state.covariance.set(covariance as Float64Array);
    for (const part of ["columns", "variances", "calm"] as const) {
      if (start === null) this.#start[part].fill(0);
      else this.#start[part].set((start as Stored)[part] as Float64Array);
    }
    this.#start.recount();
    this.#scalar?.discard();
    this.#breakRun();
  }

  #transitionAt(step: Step): AffineGaussian {
    if (this.#transition !== undefined) return this.#transition;
    const law = this.#structure.transition(step);
    this.#time.rows.load(law.matrix, this.#structure.size);
    if (this.#structure.constantTransition) this.#transition = law;
    return law;
  }

  #move(transition: AffineGaussian): void {
    this.#time.apply(this.#state, transition);
    if (this.#start.live > 0) this.#start.move(this.#time.rows);
  }

  /** Predicts the mean, and takes the row's filtered covariance from a plan that looks as far ahead as the run is long. */
  #follow({ offset, covariance: noise }: AffineGaussian): CovariancePlan {
    const state = this.#state;
    const steadyState = this.#steadyCheck !== undefined;
    const plan = (this.#plan ??= new CovariancePlan(
      this.#time.rows,
      noise,
      this.#measurement.scalars,
      steadyState,
    ));
    state.covariance = plan.next(state.covariance, this.#run);
    this.#time.moveMean(state.mean, offset);
    return plan;
  }

  #breakRun(): void {
    this.#run = 0;
    this.#plan?.discard();
  }

  #checkFinite(time: number): void {
    const { mean, covariance } = this.#state;
    const { size } = this.#structure;
    for (let k = 0; k < size; k++) {
      let total = mean[k] + covariance[k * size + k];
      for (let j = 0; this.#start.live > 0 && j < size; j++) total += this.#start.columns[j * size + k];
      if (Number.isFinite(total)) continue;
      throw new NumericalError(
        `kalman: the law of ${this.#nameOf(k)} overflows at row ${time}; the model may be explosive at these parameters`,
      );
    }
  }

  #nameOf(component: number): string {
    return this.model.states[component]?.name ?? "an auxiliary state";
  }

  #covariance(i: number, k: number): number {
    const built = this.#state.covariance[i * this.#structure.size + k];
    return this.#start.live > 0 ? built + this.#start.covariance(i, k) : built;
  }
}
