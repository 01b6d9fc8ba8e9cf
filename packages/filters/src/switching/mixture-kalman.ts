import { dot } from "@seqbayes/linalg";
import type {
  Data,
  Model,
  ModelOffering,
  Outcome,
  RunOptions,
  StateResult,
  Stored,
  Summary,
} from "@seqbayes/models";
import { checkOptionNames } from "@seqbayes/models";
import { runFilter } from "../core/index.js";
import { PARTICLE_OPTIONS, type ParticleOptions, particleSettings } from "../particle/particle-options.js";
import { createResampler, type Resampler } from "../particle/resampling.js";
import { pickRegime, shareRegimes } from "./draw-regime.js";
import { RegimeMixture } from "./regime-mixture.js";
import { SwitchingFilter } from "./switching-filter.js";

/** Each particle draws its next regime given the observation, and the particles are resampled when need be. */
abstract class RegimeDrawingFilter extends SwitchingFilter {
  readonly #count: number;
  readonly #threshold: number;
  readonly #resample: Resampler;
  readonly #ancestors: Int32Array;
  readonly #resampled: RegimeMixture;
  readonly #shares: Float64Array;
  #collapsedAt: number | undefined;

  protected constructor(method: string, model: Model, options: ParticleOptions) {
    checkOptionNames(method, options, PARTICLE_OPTIONS);
    const settings = particleSettings(model, options);
    super(method, model, settings, options);
    const count = (this.#count = settings.particles);
    this.#threshold = settings.ess === 1 ? Infinity : settings.ess * count;
    this.#resample = createResampler(settings.resampling);
    this.#ancestors = new Int32Array(count);
    this.#resampled = new RegimeMixture(this.structure, count);
    this.#shares = new Float64Array(this.children.logWeights.length);
    this.survivors.count = count;
    this.survivors.logWeights.fill(-Math.log(count));
    this.diagnostics.effectiveSize = count;
  }

  protected override parents(): RegimeMixture {
    const { survivors } = this;
    if (this.rows === 0 || this.diagnostics.effectiveSize >= this.#threshold) return survivors;
    this.#resample(this.#ancestors, survivors.weights(), this.random);
    const logWeight = -Math.log(this.#count);
    this.#resampled.count = 0;
    for (const ancestor of this.#ancestors) this.#resampled.append(survivors, ancestor, logWeight);
    return this.#resampled;
  }

  protected select(): void {
    const { children, survivors } = this;
    const count = this.#count;
    for (let i = 0; i < count; i++) {
      const logWeight = shareRegimes(this.#shares, children.logWeights, count, i);
      survivors.append(
        children,
        pickRegime(this.#shares, count, i, this.random.uniform()) * count + i,
        logWeight,
      );
    }
    const weights = survivors.weights();
    this.diagnostics.effectiveSize = 1 / dot(weights, weights);
    if (this.diagnostics.effectiveSize < Math.min(10, count / 10)) this.#collapsedAt ??= this.rows;
  }

  override outcome(): Outcome {
    const outcome = super.outcome();
    if (this.#collapsedAt === undefined) return outcome;
    const collapse = `The weights collapsed, first at row ${this.#collapsedAt}. Use more particles, or rb-optimal-selection.`;
    return { ...outcome, warnings: [...outcome.warnings, collapse] };
  }

  protected override saveState(): Stored {
    return { ...super.saveState(), collapsedAt: this.#collapsedAt };
  }

  protected override loadState(state: Stored): void {
    super.loadState(state);
    this.#collapsedAt = state.collapsedAt as number | undefined;
  }
}

/** The streaming form of {@link mixtureKalmanFilter}. */
export class MixtureKalmanFilter extends RegimeDrawingFilter {
  constructor(model: ModelOffering<"switchingLinear">, options: ParticleOptions = {}) {
    super("rbpf-jmls", model, options);
  }

  override summarize(out: Summary): void {
    this.survivors.summarize(out, this.model.states);
  }
}

/** The streaming form of {@link conditionalMixtureKalmanFilter}. */
export class ConditionalMixtureKalmanFilter extends RegimeDrawingFilter {
  constructor(model: ModelOffering<"switchingLinear">, options: ParticleOptions = {}) {
    super("cmc-jmls", model, options);
  }
}

/**
 * The Rao-Blackwellised particle filter of a switching linear model: each particle draws its regime given the
 * observation, and carries a Kalman filter. A row costs particles × regimes Kalman steps. Doucet, Gordon and
 * Krishnamurthy, "Particle filters for state estimation of jump Markov linear systems", 2001.
 */
export function mixtureKalmanFilter(
  model: ModelOffering<"switchingLinear">,
  data: Data,
  { onProgress, signal, ...options }: ParticleOptions & RunOptions = {},
): StateResult {
  return runFilter(new MixtureKalmanFilter(model, options), data, { onProgress, signal });
}

/**
 * The particles and likelihood of {@link mixtureKalmanFilter}, with estimates that sum over the newest regime in
 * place of its draw, and so vary less. Petetin and Desbouvries, "Bayesian conditional Monte Carlo algorithms for
 * sequential single and multi-object filtering", 2012.
 */
export function conditionalMixtureKalmanFilter(
  model: ModelOffering<"switchingLinear">,
  data: Data,
  { onProgress, signal, ...options }: ParticleOptions & RunOptions = {},
): StateResult {
  return runFilter(new ConditionalMixtureKalmanFilter(model, options), data, { onProgress, signal });
}
