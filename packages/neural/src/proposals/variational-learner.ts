import { type Random, type RandomState, loadRandom } from "@seqbayes/distributions";
import { IndexSampler, particleCount } from "@seqbayes/filters";
import type { FitResult, RunLearnerOptions, ScoreLearnerOptions } from "@seqbayes/learning";
import {
  completeScore,
  importanceWeightedGradient,
  logWeightSumGradient,
  runLearner,
  SCORE_LEARNER_OPTIONS,
  ScoreLearner,
  type WeighedMoves,
} from "@seqbayes/learning";
import { gather } from "@seqbayes/linalg";
import type { ModelOffering, Outcome, Sequences, Snapshot, Step, Stored } from "@seqbayes/models";
import { checkOptionNames, isObserved, need, oneOf, resolveRandom, wholeNumber } from "@seqbayes/models";
import { AdditiveSums, type LinkOptions } from "@seqbayes/smoothers";
import { AdaptiveFilter, PROPOSAL_OPTIONS, type ProposalOptions } from "./adaptive-filter.js";

type SteerableModel = ModelOffering<"noiseMap" | "stateDensity" | "observationDensity">;

/** The options of {@link VariationalLearner}. `kernel` and `diversity` are for `smc-osiwae` only. */
export interface VariationalLearnerOptions
  extends ScoreLearnerOptions, ProposalOptions, Pick<LinkOptions, "kernel" | "diversity"> {
  /**
   * "smc-osiwae" (the default) also follows how the filter depends on the parameters. "ovsmc" does not: it is
   * cheaper, and biased where the observations are weak. Its `ess` is 1 by default.
   */
  readonly method?: "smc-osiwae" | "ovsmc";
  /** How many weights the parameters' bound averages, at least 2. Default: as many as `particles`. */
  readonly samples?: number;
}

/**
 * Learns a model's parameters and a proposal together, one row at a time, by climbing an importance-weighted lower
 * bound on each row's log density. Mastrototaro, Müller and Olsson, "Recursive Learning of Asymptotic Variational
 * Objectives", 2024; Mastrototaro and Olsson, "Online Variational Sequential Monte Carlo", 2024.
 *
 * @example
 * ```ts
 * import { stochasticVolatility } from "@seqbayes/models";
 * import { VariationalLearner, withLearnedProposal } from "@seqbayes/neural";
 *
 * const learner = new VariationalLearner(stochasticVolatility(), { seed: 1 });
 * for (const y of [0.3, -1.2, 2.1]) learner.update(y).params;
 * const guided = withLearnedProposal(learner.model, learner.proposal);
 * ```
 */
export class VariationalLearner<Fitted extends SteerableModel = SteerableModel> extends ScoreLearner<Fitted> {
  readonly #filter: AdaptiveFilter;
  /** For each particle, the expected score of the paths that lead to it, less the mean over particles. */
  readonly #scores: AdditiveSums | undefined;
  readonly #sampler: IndexSampler;
  readonly #samples: number;
  #random: Random;
  #seed: number | undefined;

  constructor(model: Fitted, options: VariationalLearnerOptions = {}) {
    const method = oneOf("method", options.method ?? "smc-osiwae", ["smc-osiwae", "ovsmc"]);
    const carries = method === "smc-osiwae";
    const own = ["method", "samples", ...(carries ? ["kernel", "diversity"] : [])];
    checkOptionNames(method, options, [...SCORE_LEARNER_OPTIONS, ...PROPOSAL_OPTIONS, ...own]);
    need(model, "stateDensity", method);
    super(method, model, options);
    const { random, seed } = resolveRandom(options);
    const { ess = carries ? 0.5 : 1, kernel = "mcmc", diversity = 0.6 } = options;
    this.#filter = new AdaptiveFilter(method, model, { ...options, ess, random, seed: undefined });
    const particles = wholeNumber("particles", this.#filter.count, 2);
    this.#samples = particleCount(model, wholeNumber("samples", options.samples ?? particles, 2), "samples");
    const { size } = completeScore(model, method);
    this.#scores = carries
      ? new AdditiveSums("adasmooth", model, particles, size, { kernel, diversity })
      : undefined;
    this.#sampler = new IndexSampler(particles);
    this.#random = random.split();
    this.#seed = seed;
    Object.assign(this.settings, { particles, samples: this.#samples, kernel, diversity });
  }

  /** The proposal as it is now: plain JSON, for `withLearnedProposal`. */
  get proposal(): Snapshot {
    return this.#filter.network.snapshot();
  }

  override outcome(): Outcome {
    const outcome = super.outcome();
    const warnings = [...new Set([...outcome.warnings, ...this.#filter.outcome().warnings])];
    return { ...outcome, warnings, ...(this.#seed !== undefined && { seed: this.#seed }) };
  }

  protected absorb(step: Step): number {
    const filter = this.#filter;
    const before = filter.logLikelihood;
    filter.useParams(this.current.params);
    const flat = step.time > 0 && isObserved(step) ? this.#flatGradient(step) : undefined;
    this.gradient = flat && this.ascent.space.pullBack(this.ascent.vector, flat);
    filter.advance(step);
    if (filter.impossibleAt !== undefined) return -Infinity;
    if (this.#scores) this.#carryScores(this.#scores, step);
    return filter.logLikelihood - before;
  }

  protected override saveState(): Stored {
    return {
      ...super.saveState(),
      params: this.#filter.model.params,
      filter: JSON.stringify(this.#filter.snapshot()),
      scores: this.#scores?.save(),
      random: this.#random.save(),
      seed: this.#seed,
    };
  }

  protected override loadState(state: Stored): void {
    // The filter checks its own settings, so it goes first.
    this.#filter.useParams(state.params as Fitted["params"]);
    this.#filter.restore(state.filter as string, { sameModel: true });
    super.loadState(state);
    this.#scores?.load(state.scores as Stored);
    this.#random = loadRandom(state.random as RandomState);
    this.#seed = state.seed as number | undefined;
  }

  #flatGradient(step: Step): Float64Array | undefined {
    this.#sampler.setWeights(this.#filter.current.weights);
    if (this.#scores === undefined) {
      const { logSum, gradient } = logWeightSumGradient(this.#drawMoves(this.#samples, step));
      return logSum === -Infinity ? undefined : gradient;
    }
    const outer = this.#drawMoves(this.#filter.count, step);
    const scores = new Float64Array(outer.gradients.length);
    gather(scores, this.#scores.values, outer.chosen, this.#scores.size);
    return importanceWeightedGradient(outer, scores, this.#drawMoves(this.#samples - 1, step));
  }

  /** The proposal's copy of the parameters is held still, so a log weight has the gradient of the joint density. */
  #drawMoves(count: number, step: Step): WeighedMoves & { chosen: Int32Array } {
    const { length } = this.current.states;
    const chosen = new Int32Array(count);
    for (let i = 0; i < count; i++) chosen[i] = this.#sampler.draw(this.#random);
    const parents = new Float64Array(length * count);
    gather(parents, this.#filter.current.states, chosen, length);
    const { states, logWeights } = this.#filter.propose(parents, step);
    const score = completeScore(this.current, this.method);
    const gradients = new Float64Array(score.size * count);
    score.evaluate(gradients, states, parents, step);
    return { logWeights, gradients, chosen };
  }

  #carryScores(scores: AdditiveSums, step: Step): void {
    scores.advance(this.#filter, completeScore(this.current, this.method), step, this.#random);
    const { values, count } = scores;
    scores.estimate(this.#filter.current.weights).forEach((mean, k) => {
      for (let at = k * count; at < (k + 1) * count; at++) values[at] -= mean;
    });
  }
}

/** Takes a {@link VariationalLearner} through stored data, and adds its proposal to the fit. */
export function learnModelAndProposal<Fitted extends SteerableModel>(
  model: Fitted,
  data: Sequences,
  options: VariationalLearnerOptions & RunLearnerOptions = {},
): FitResult<Fitted> & { readonly proposal: Snapshot } {
  const { iterations, onProgress, signal, ...own } = options;
  const learner = new VariationalLearner(model, own);
  return { ...runLearner(learner, data, { iterations, onProgress, signal }), proposal: learner.proposal };
}
