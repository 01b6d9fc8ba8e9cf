import type { Model, Outcome, Step, Stored, Summary, Variable } from "@seqbayes/models";
import { createSummary, OptionError, wholeNumber } from "@seqbayes/models";
import { ParticleFilter, type ParticleOptions, type ParticleVariant } from "../particle/index.js";
import type { ErrorEstimator } from "./api.js";
import { deviations } from "./deviations.js";

/** A cloud whose spread is below this share of its mean holds one value, up to rounding. */
const NO_SPREAD = 1e-13;
/** A variance of the log-likelihood this near to zero is rounding. */
const NO_VARIANCE = 1e-12;

/**
 * A particle filter that an {@link ErrorEstimator} follows. It resamples multinomially at every row, as the
 * estimators' theory needs. A variance that is negative or absent gives a standard error of NaN, and a warning.
 */
export abstract class ErrorTrackingFilter<Estimator extends ErrorEstimator> extends ParticleFilter {
  readonly estimator: Estimator;
  readonly #summary: Summary;
  readonly #variances: Float64Array;
  readonly #terms: Float64Array;
  #failures = { rows: 0, first: "" };

  protected constructor(
    model: Model,
    options: ParticleOptions,
    variant: ParticleVariant,
    createEstimator: (count: number) => Estimator,
  ) {
    super(model, multinomialAtEveryRow(variant.method, options), variant);
    this.estimator = createEstimator(wholeNumber("particles", this.count, 2));
    this.withErrors = true;
    this.#summary = createSummary(model.states);
    this.#variances = new Float64Array(model.states.length);
    this.#terms = new Float64Array(this.count);
    Object.assign(this.diagnostics, { logLikelihoodVariance: 0 }, this.estimator.diagnostics);
  }

  protected override absorb(step: Step): number {
    const increment = super.absorb(step);
    if (increment === -Infinity) return increment;
    const { estimator, model } = this;
    estimator.advance(this, step, this.random);
    const variance = estimator.logLikelihoodVariance();
    this.diagnostics.logLikelihoodVariance = Math.abs(variance) < NO_VARIANCE ? 0 : variance;
    Object.assign(this.diagnostics, estimator.diagnostics);
    super.summarize(this.#summary);
    model.states.forEach((variable, k) => (this.#variances[k] = this.#varianceOfMean(variable, k)));

    const bad = this.#variances.findIndex((value) => !(value >= 0));
    if (bad >= 0 && this.#failures.rows++ === 0)
      this.#failures.first = `row ${step.time}, where the mean of ${model.states[bad].name} ${describe(this.#variances[bad])}`;
    return increment;
  }

  override summarize(out: Summary): void {
    super.summarize(out);
    const errors = out.standardError;
    if (errors) for (let k = 0; k < errors.length; k++) errors[k] = Math.sqrt(this.#variances[k]);
  }

  override outcome(): Outcome {
    const outcome = super.outcome();
    const variance = this.diagnostics.logLikelihoodVariance;
    const possible = this.impossibleAt === undefined;
    const { rows, first } = this.#failures;
    const warnings = [...outcome.warnings, ...this.estimator.warnings()];
    if (rows > 0) {
      warnings.push(
        `A filtered mean has a standard error of NaN at ${rows} of ${this.rows} rows. The first is ${first}. Use more particles.`,
      );
    }
    if (possible && !(variance >= 0))
      warnings.push(
        `The log-likelihood has a standard error of NaN: its estimate ${describe(variance)}. Use more particles.`,
      );
    return { ...outcome, logLikelihoodStandardError: possible ? Math.sqrt(variance) : NaN, warnings };
  }

  protected override saveState(): Stored {
    const own = { variances: this.#variances.slice(), failures: { ...this.#failures } };
    return { ...super.saveState(), ...own, estimator: this.estimator.save() };
  }

  protected override loadState(state: Stored): void {
    super.loadState(state);
    this.estimator.load(state.estimator as Stored);
    this.#variances.set(state.variances as Float64Array);
    Object.assign(this.#failures, state.failures);
  }

  #varianceOfMean({ period }: Variable, k: number): number {
    const [terms, mean, { states, weights }] = [this.#terms, this.#summary.mean[k], this.current];
    deviations(terms, states.subarray(k * this.count), weights, mean, period);
    for (let i = 0; i < terms.length; i++) terms[i] *= weights[i];
    const variance = this.estimator.meanVariance(terms, k);
    return variance < 0 && this.#summary.variance[k] <= (NO_SPREAD * mean) ** 2 ? 0 : variance;
  }
}

function describe(variance: number): string {
  return variance < 0
    ? `comes with a negative variance, ${variance.toPrecision(2)}`
    : "rests on a single lineage";
}

function multinomialAtEveryRow(method: string, options: ParticleOptions): ParticleOptions {
  const { resampling = "multinomial", ess = 1 } = options;
  if (resampling === "multinomial" && ess === 1) return { ...options, resampling, ess };
  const given = ess === 1 ? `resampling is ${resampling}` : `ess is ${ess}`;
  throw new OptionError(
    `the standard errors of ${method} hold only for multinomial resampling at every row, but ${given}; leave that option out`,
  );
}
