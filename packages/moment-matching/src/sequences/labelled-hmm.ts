import { logSumExp, toNested } from "@seqbayes/linalg";
import {
  type Cell,
  checkOptionNames,
  DataError,
  gaussianMixtureHmm,
  type HiddenMarkovModel,
  openSnapshot,
  positiveNumber,
  sealSnapshot,
  showValue,
  type Snapshot,
  wholeNumber,
} from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import type { MixtureBelief, MixtureEstimate, MixtureStartOptions } from "../mixtures/api.js";
import { MixtureLearner } from "../mixtures/learner.js";
import { type Point, readPoint, widthOf } from "../mixtures/points.js";
import { readStartSettings, START_OPTIONS } from "../mixtures/settings.js";

/** The options of a {@link LabelledHmmLearner}. */
export interface LabelledHmmOptions extends MixtureStartOptions {
  /** How many labels there are. */
  readonly states: number;
  /** The Gaussians in each state. Default: 1. */
  readonly components?: number;
  /** The concentration of the Dirichlet prior on each first state and each transition. Default: 1. */
  readonly transitionPrior?: number;
}

/**
 * Learns a hidden Markov model with Gaussian-mixture emissions from labelled sequences, in one pass (`bmm-hmm`).
 * With labels the posterior factorises: transitions are counted, and each state's points go to its own `bmm-gmm`.
 * Jaini et al., "Online Bayesian Transfer Learning for Sequential Data Modeling", 2017.
 *
 * @example
 * ```ts
 * import { LabelledHmmLearner } from "@seqbayes/moment-matching";
 *
 * const learner = new LabelledHmmLearner({ states: 2, seed: 1 });
 * [0.1, -0.2, 0, 3.1, 2.8, 3].forEach((value, t) => learner.update(value, t < 3 ? 0 : 1));
 * learner.model.params.transition;
 * ```
 */
export class LabelledHmmLearner {
  #seed: number;
  /** A Dirichlet concentration for the state after each state, then one for the first state. */
  readonly #counts: Float64Array;
  #emissions: MixtureLearner[];
  /** The points with any coordinate in each state. */
  readonly #visits: Float64Array;
  /** The row of the counts that the next label adds to; -1 after a missing label. */
  #previous: number;
  #point: Float64Array | undefined;
  #count = 0;

  constructor(options: LabelledHmmOptions) {
    checkOptionNames("LabelledHmmLearner", options ?? {}, ["states", "transitionPrior", ...START_OPTIONS]);
    const states = wholeNumber("states", options?.states);
    const prior = positiveNumber("transitionPrior", options.transitionPrior ?? 1);
    const settings = readStartSettings({ ...options, components: options.components ?? 1 });
    this.#seed = settings.seed;
    this.#counts = new Float64Array((states + 1) * states).fill(prior);
    this.#emissions = Array.from({ length: states }, () => new MixtureLearner(settings));
    this.#visits = new Float64Array(states);
    this.#previous = states;
  }

  /** Goes on from a snapshot, given as the object or as its JSON text. */
  static restore(snapshot: Snapshot | string): LabelledHmmLearner {
    const saved = openSnapshot("labelled-hmm", snapshot);
    const emissions = (saved.emissions as string[]).map((text) => MixtureLearner.restore(text));
    const learner = new LabelledHmmLearner({ states: emissions.length, seed: saved.seed as number });
    learner.#emissions = emissions;
    learner.#counts.set(saved.counts as Float64Array);
    learner.#visits.set(saved.visits as Float64Array);
    learner.#previous = saved.previous as number;
    learner.#count = saved.count as number;
    if (saved.width !== undefined) learner.#point = new Float64Array(saved.width as number);
    return learner;
  }

  get seed(): number {
    return this.#seed;
  }

  /** The number of rows so far. */
  get rows(): number {
    return this.#count;
  }

  get warnings(): string[] {
    return this.#emissions.flatMap((emission, state) =>
      this.#visits[state] === 0
        ? [`State ${state} has no data, so it emits one Gaussian as broad as all the data.`]
        : emission.warnings.map((warning) => `State ${state}: ${warning}`),
    );
  }

  /**
   * Learns from the next row. One whose label is NaN or null is passed over, with the transitions into and out of it.
   * @throws DataError for a bad point or label. The learner is then as it was.
   */
  update(point: Point, label: Cell): void {
    const states = this.#emissions.length;
    const state = label === null ? NaN : label;
    if (!Number.isNaN(state) && !(Number.isInteger(state) && state >= 0 && state < states))
      throw new DataError(
        `label ${this.#count} is ${showValue(label)}, but must be a whole number from 0 to ${states - 1}`,
      );
    const values = this.#point ?? new Float64Array(widthOf(point) ?? 1);
    const isSeen = readPoint(values, point, this.#count);
    if (isSeen && state >= 0) {
      this.#emissions[state].update(values);
      this.#point = values;
      this.#visits[state]++;
    }
    if (this.#previous >= 0 && state >= 0) this.#counts[this.#previous * states + state]++;
    this.#previous = state >= 0 ? state : -1;
    this.#count++;
  }

  /** Makes the next row the first of a new sequence, so that no transition is counted into it. */
  endSequence(): void {
    this.#previous = this.#emissions.length;
  }

  /** The log density of the next point, given the last label (as for a first row, if that was missing). */
  logPredictive(point: Point): number {
    const next = this.#probabilities().at(this.#previous) as number[];
    const emissions = this.#settledEmissions();
    return logSumExp(next.map((share, state) => Math.log(share) + emissions[state].logPredictive(point)));
  }

  /** The model of the estimates, which any filter or smoother takes, and so does a `TransferLearner`. */
  get model(): HiddenMarkovModel {
    const transition = this.#probabilities();
    const initial = transition.pop();
    const estimates = this.#settledEmissions().map((emission) => emission.estimate());
    const weights = estimates.map((estimate) => estimate.weights);
    const mean = estimates.flatMap((estimate) => estimate.mean);
    const covariance = estimates.flatMap((estimate) => estimate.covariance);
    if (mean[0].length > 1) return gaussianMixtureHmm({ initial, transition, weights, mean, covariance });
    const sd = covariance.flat(2).map(Math.sqrt);
    return gaussianMixtureHmm({ initial, transition, weights, mean: mean.flat(), sd });
  }

  snapshot(): Snapshot {
    return sealSnapshot("labelled-hmm", {
      seed: this.#seed,
      counts: this.#counts,
      emissions: this.#emissions.map((emission) => JSON.stringify(emission.snapshot())),
      visits: this.#visits,
      previous: this.#previous,
      width: this.#point?.length,
      count: this.#count,
    });
  }

  #probabilities(): number[][] {
    const states = this.#emissions.length;
    return toNested(this.#counts, states + 1, states).map((row) => row.map((count) => count / sumOf(row)));
  }

  /** A learner for each state, with a stand-in for those that have no data. */
  #settledEmissions(): MixtureLearner[] {
    const [emissions, visits] = [this.#emissions, this.#visits];
    if (!visits.includes(0)) return emissions;
    const seen = emissions.flatMap((emission, state) => (visits[state] > 0 ? [emission.estimate()] : []));
    if (seen.length === 0) throw new DataError("the learner has no labelled point yet; call update first");
    const broad = new MixtureLearner({ start: broadBelief(seen) });
    return emissions.map((emission, state) => (visits[state] > 0 ? emission : broad));
  }
}

/** Alike components with the means and variances of an even blend of the mixtures. */
function broadBelief(mixtures: readonly MixtureEstimate[]): MixtureBelief {
  const average = (value: (mixture: MixtureEstimate, k: number) => number): number =>
    sumOf(mixtures.flatMap((mixture) => mixture.weights.map((weight, k) => weight * value(mixture, k)))) /
    mixtures.length;
  const degrees = 4;
  const laws = mixtures[0].mean[0].map((_, i) => {
    const centre = average(({ mean }, k) => mean[k][i]);
    const variance = average(({ mean, covariance }, k) => covariance[k][i][i] + (mean[k][i] - centre) ** 2);
    return { mean: [centre], meanCount: 1, scatter: [[degrees * variance]], degrees };
  });
  const { weights } = mixtures[0];
  return { concentration: weights.map(() => 1), components: weights.map(() => laws) };
}
