import { type Random, type RandomState, loadRandom } from "@seqbayes/distributions";
import { gather } from "@seqbayes/linalg";
import type {
  Cloud,
  Data,
  ModelOffering,
  Outcome,
  RandomOptions,
  RunOptions,
  StateResult,
  StateSampler,
  Step,
  Stored,
  Summary,
} from "@seqbayes/models";
import {
  checkOptionNames,
  isObserved,
  need,
  numberBetween,
  resolveRandom,
  summarizeCloud,
  wholeNumber,
} from "@seqbayes/models";
import { OnlineFilter, runFilter } from "../core/index.js";
import { particleCount } from "../particle/particle-options.js";
import { EnsembleAnalysis } from "./ensemble-analysis.js";
import { needContinuousStates } from "./linearization.js";

/** The options of the ensemble Kalman filter. */
export interface EnsembleOptions extends RandomOptions {
  /** The number of members. Default: 1,000. */
  readonly particles?: number;
  /**
   * The factor, from 1 to 10, by which members are moved away from their mean before each observation. It makes
   * up for the spread that a small ensemble loses; 1.02 to 1.2 is usual. Default: 1.
   */
  readonly inflation?: number;
}

/** The names of {@link EnsembleOptions}. */
export const ENSEMBLE_OPTIONS = ["particles", "inflation", "seed", "random"] as const;

type EnsembleModel = ModelOffering<"sampler" | "observationSampler">;

/** The streaming form of {@link ensembleKalmanFilter}. */
export class EnsembleKalmanFilter extends OnlineFilter {
  readonly #sampler: StateSampler;
  readonly #analysis: EnsembleAnalysis;
  readonly #weights: Float64Array;
  #members: Cloud;
  #spare: Cloud;
  #random: Random;
  #seed: number | undefined;

  constructor(model: EnsembleModel, options: EnsembleOptions = {}) {
    checkOptionNames("enkf", options, ENSEMBLE_OPTIONS);
    const particles = wholeNumber("particles", particleCount(model, options.particles ?? 1000), 2);
    const inflation = numberBetween("inflation", options.inflation ?? 1, 1, 10);
    super("enkf", model, { particles, inflation });
    this.#sampler = need(model, "sampler", "enkf");
    needContinuousStates(model, "enkf");
    this.#analysis = new EnsembleAnalysis(model, particles, inflation);
    this.#weights = new Float64Array(particles).fill(1 / particles);
    this.#members = new Float64Array(particles * model.states.length);
    this.#spare = this.#members.slice();
    ({ random: this.#random, seed: this.#seed } = resolveRandom(options));
  }

  protected absorb(step: Step): number {
    const position = this.#random.save();
    try {
      return this.#take(step);
    } catch (error) {
      this.#random = loadRandom(position);
      throw error;
    }
  }

  #take(step: Step): number {
    const members = this.#spare;
    const previous = step.time > 0 ? this.#members : undefined;
    if (previous) this.#sampler.transition(members, previous, step, this.#random);
    else this.#sampler.initial(members, step, this.#random);
    this.#analysis.checkMembers(members, step);
    const logDensity = isObserved(step) ? this.#analysis.condition(members, previous, step, this.#random) : 0;
    this.#spare = this.#members;
    this.#members = members;
    return logDensity;
  }

  summarize(out: Summary): void {
    const count = this.#weights.length;
    summarizeCloud(out, this.model.states, this.#members, this.#weights);
    for (let k = 0; k < out.variance.length; k++) out.variance[k] *= count / (count - 1);
  }

  drawStates(out: Cloud, random: Random): void {
    const size = this.model.states.length;
    const chosen = new Int32Array(out.length / size).map(() => random.integer(this.#weights.length));
    gather(out, this.#members, chosen, size);
  }

  override outcome(): Outcome {
    return {
      ...this.#analysis.lawless.warn(super.outcome()),
      ...(this.#seed !== undefined && { seed: this.#seed }),
    };
  }

  protected saveState(): Stored {
    return {
      members: this.#members.slice(),
      random: this.#random.save(),
      seed: this.#seed,
      lawlessAt: this.#analysis.lawless.firstRow,
    };
  }

  protected loadState(state: Stored): void {
    this.#members.set(state.members as Float64Array);
    this.#random = loadRandom(state.random as RandomState);
    this.#analysis.lawless.firstRow = state.lawlessAt as number | undefined;
    this.#seed = state.seed as number | undefined;
  }
}

/**
 * The ensemble Kalman filter with perturbed observations. Members move by the model's sampler, and each is
 * shifted by a gain estimated from the ensemble, so no weights collapse and no matrix of states × states is
 * formed. It converges to the exact filter only on a linear Gaussian model. There is no localisation. A row
 * costs O(particles × observations × (states + observations)).
 *
 * Burgers, van Leeuwen and Evensen, "Analysis scheme in the ensemble Kalman filter", 1998.
 *
 * @example
 * ```ts
 * import { ensembleKalmanFilter } from "@seqbayes/filters";
 * import { constantVelocity } from "@seqbayes/models";
 *
 * const model = constantVelocity({ dimensions: 1, elapsed: 1, start: { positionSd: 10, velocitySd: 2 } });
 * ensembleKalmanFilter(model, [0.2, 1.1, 2.3], { particles: 100, inflation: 1.05, seed: 1 }).states.vx.mean;
 * ```
 */
export function ensembleKalmanFilter(
  model: EnsembleModel,
  data: Data,
  options: EnsembleOptions & RunOptions = {},
): StateResult {
  const { onProgress, signal, ...rest } = options;
  return runFilter(new EnsembleKalmanFilter(model, rest), data, { onProgress, signal });
}
