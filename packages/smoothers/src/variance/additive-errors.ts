import { deviations, feedFilter, PARTICLE_OPTIONS, type ParticleOptions } from "@seqbayes/filters";
import { readParticle } from "@seqbayes/linalg";
import type { AdditiveFunctional, Data, Outcome, RunOptions, Step, Stored } from "@seqbayes/models";
import { checkOptionNames, OptionError } from "@seqbayes/models";
import { type AdditiveResult, AdditiveSums, type BackwardModel } from "../particle/index.js";
import { PairMoments, type PairWork } from "./pair-moments.js";
import { failureWarnings, MATRIX_LIMIT, PairedFilter, varianceOfPairs } from "./paired-filter.js";

/** The result of {@link smoothAdditiveWithErrors}. */
export interface AdditiveErrorResult extends AdditiveResult {
  /** The Monte Carlo standard error of each of the sums. */
  readonly standardErrors: Float64Array;
}

/** The streaming form of {@link smoothAdditiveWithErrors}. */
export class AdditiveErrorSmoother extends PairedFilter {
  readonly #functional: AdditiveFunctional;
  readonly #sums: AdditiveSums;
  readonly #terms: { readonly moments: PairMoments; readonly gains: Float64Array }[];
  readonly #apartBefore: Float64Array;
  readonly #values: Float64Array;
  readonly #state: Float64Array;
  readonly #work: PairWork;

  constructor(model: BackwardModel, functional: AdditiveFunctional, options: ParticleOptions = {}) {
    checkOptionNames("var-ffbs", options, PARTICLE_OPTIONS);
    super(model, options, { terms: functional.size });
    const [{ count }, { size }] = [this, functional];
    const matrices = 3 * size + 7;
    if (matrices * count ** 2 > MATRIX_LIMIT) {
      throw new OptionError(
        `var-ffbs keeps ${matrices} matrices of particles × particles for this functional, and at most ` +
          `${MATRIX_LIMIT} numbers; use at most ${Math.floor(Math.sqrt(MATRIX_LIMIT / matrices))} particles`,
      );
    }
    const square = (): Float64Array => new Float64Array(count * count);
    this.#functional = functional;
    this.#sums = new AdditiveSums("ffbs-forward", model, count, size);
    this.#terms = Array.from({ length: size }, () => ({ moments: new PairMoments(count), gains: square() }));
    this.#apartBefore = square();
    this.#values = new Float64Array(count * size);
    this.#state = new Float64Array(model.states.length);
    this.#work = [square(), square(), square()];
  }

  /** The smoothed sums over the rows so far; NaN after a row that no state could explain. */
  sums(): Float64Array {
    const possible = this.impossibleAt === undefined;
    return possible
      ? this.#sums.estimate(this.current.weights)
      : new Float64Array(this.#terms.length).fill(NaN);
  }

  /** The Monte Carlo standard errors of {@link sums}. Where one is NaN, {@link outcome} says why. */
  standardErrors(): Float64Array {
    return this.#variances().map(Math.sqrt);
  }

  override outcome(): Outcome {
    const outcome = super.outcome();
    if (this.impossibleAt !== undefined) return outcome;
    const failures = failureWarnings(this.#variances(), (term) => `term ${term}`);
    return { ...outcome, warnings: [...outcome.warnings, ...failures] };
  }

  protected override absorb(step: Step): number {
    this.#apartBefore.set(this.estimator.apart);
    const increment = super.absorb(step);
    if (increment === -Infinity) return increment;
    this.#sums.advance(this, this.#functional, step, this.random);
    if (step.time === 0) this.#start();
    else {
      this.#weighTerms(step);
      for (const { moments, gains } of this.#terms)
        moments.advance(this.estimator, this.#apartBefore, gains, this.#work);
    }
    return increment;
  }

  protected override saveState(): Stored {
    const moments = this.#terms.map((term) => term.moments.save());
    return { ...super.saveState(), sums: this.#sums.save(), moments };
  }

  protected override loadState(state: Stored): void {
    super.loadState(state);
    this.#sums.load(state.sums as Stored);
    this.#terms.forEach(({ moments }, term) => moments.load((state.moments as Stored[])[term]));
  }

  #start(): void {
    const [{ weights }, centred] = [this.current, new Float64Array(this.count)];
    this.#sums.estimate(weights).forEach((mean, term) => {
      deviations(centred, this.#sums.values.subarray(term * this.count), weights, mean);
      this.#terms[term].moments.start(this.estimator, centred);
    });
  }

  /** Backward law × term for every move. Each term is centred first, which changes no covariance and saves its digits. */
  #weighTerms(step: Step): void {
    const { count, current, previous } = this;
    const [{ backward }, values] = [this.estimator, this.#values];
    for (let k = 0; k < count; k++) {
      readParticle(this.#state, current.states, k);
      if (current.weights[k] > 0) this.#functional.evaluate(values, this.#state, previous.states, step);
      this.#terms.forEach(({ gains }, term) => {
        for (let i = 0, at = k * count; i < count; i++, at++)
          gains[at] = backward[at] > 0 ? values[term * count + i] : 0;
      });
    }
    for (const { gains } of this.#terms) {
      let mean = 0;
      for (let k = 0, at = 0; k < count; k++)
        for (let i = 0; i < count; i++, at++) mean += current.weights[k] * backward[at] * gains[at];
      for (let at = 0; at < gains.length; at++) gains[at] = backward[at] * (gains[at] - mean);
    }
  }

  #variances(): Float64Array {
    return this.sums().map((sum, term) =>
      Number.isNaN(sum) || this.estimator.growth === 0
        ? NaN
        : varianceOfPairs(...this.#terms[term].moments.means(this.current.weights), sum * sum),
    );
  }
}

/**
 * The forward-only smoother of an additive functional, with the Monte Carlo standard error of each sum from this
 * one run. A row costs O(terms × particles³), so the default is 100 particles. The errors measure the spread
 * between seeds, not the smoother's bias, which is of the order of rows / particles.
 *
 * @example
 * ```ts
 * import { stochasticVolatility } from "@seqbayes/models";
 * import { additiveFunctional, smoothAdditiveWithErrors } from "@seqbayes/smoothers";
 *
 * const model = stochasticVolatility();
 * const totalVariance = additiveFunctional(model, 1, ([x]) => [Math.exp(x)]);
 * const { sums, standardErrors } = smoothAdditiveWithErrors(model, [0.3, -1.2, 2.1], totalVariance, { seed: 1 });
 * ```
 */
export function smoothAdditiveWithErrors(
  model: BackwardModel,
  data: Data,
  functional: AdditiveFunctional,
  { onProgress, signal, ...options }: ParticleOptions & RunOptions = {},
): AdditiveErrorResult {
  const smoother = new AdditiveErrorSmoother(model, functional, options);
  feedFilter(smoother, data, { onProgress, signal });
  return { ...smoother.outcome(), sums: smoother.sums(), standardErrors: smoother.standardErrors() };
}
