import { type Random, type RandomState, loadRandom } from "@seqbayes/distributions";
import { type ForwardOptions, forwardProposal } from "@seqbayes/filters";
import { addScaled, transposeMultiply } from "@seqbayes/linalg";
import type { Cloud, Model, ModelOffering, Outcome, Step, Stored } from "@seqbayes/models";
import {
  CapabilityError,
  checkOptionNames,
  isObserved,
  need,
  oneOf,
  OptionError,
  resolveRandom,
  wholeNumber,
} from "@seqbayes/models";
import { completeScore } from "../../stochastic/index.js";
import { importanceWeightedGradient, type WeighedMoves } from "./importance-gradient.js";
import { SCORE_LEARNER_OPTIONS, ScoreLearner, type ScoreLearnerOptions } from "./score-learner.js";
import { TangentFilter } from "./tangent-filter.js";

type DensityModel = ModelOffering<"sampler" | "stateDensity" | "observationDensity">;

/**
 * The options of {@link ImportanceWeightedLearner}. `particles` counts the outer draws, 200 by default. `forward` is
 * the proposal: "bootstrap" (the default) or "guided".
 */
export interface ImportanceWeightedOptions
  extends ScoreLearnerOptions, Pick<ForwardOptions, "particles" | "forward" | "seed" | "random"> {
  /** How many weights the bound averages, at least 2. Default: as many as `particles`. */
  readonly samples?: number;
}

export const IMPORTANCE_WEIGHTED_OPTIONS = [
  ...SCORE_LEARNER_OPTIONS,
  "particles",
  "samples",
  "forward",
  "seed",
  "random",
] as const;

/** The most draws of either kind. */
const MOST_DRAWS = 1_000_000;

/** Whether an exact filter gives the law of the model's states, and of nothing else. */
export function canDrawExactly({ finite, linearGaussian, states }: Model): boolean {
  return finite !== undefined || linearGaussian?.size === states.length;
}

/**
 * The idealised form of OSIWAE: it climbs an importance-weighted lower bound on each row's log density, with parents
 * drawn from the exact filter. Mastrototaro, Müller and Olsson, "Recursive Learning of Asymptotic Variational
 * Objectives", 2024. The proposal is not learned. It is the yardstick for the particle form, and `rml` is its limit.
 */
export class ImportanceWeightedLearner<
  Fitted extends DensityModel = DensityModel,
> extends ScoreLearner<Fitted> {
  readonly #filter: TangentFilter;
  readonly #propose: ReturnType<typeof forwardProposal>;
  readonly #particles: number;
  readonly #samples: number;
  #random: Random;
  #seed: number | undefined;

  constructor(model: Fitted, options: ImportanceWeightedOptions = {}) {
    checkOptionNames("osiwae", options, IMPORTANCE_WEIGHTED_OPTIONS);
    for (const name of ["sampler", "stateDensity", "observationDensity"] as const)
      need(model, name, "osiwae");
    if (!canDrawExactly(model)) {
      throw new CapabilityError(
        "osiwae needs a finite model, or a linear Gaussian one with no lags in its observations. Methods that work on it: rml",
      );
    }
    super("osiwae", model, options);
    const forward = oneOf("forward", options.forward ?? "bootstrap", ["bootstrap", "guided"]);
    this.#particles = wholeNumber("particles", options.particles ?? 200, 2);
    this.#samples = wholeNumber("samples", options.samples ?? this.#particles, 2);
    if (Math.max(this.#particles, this.#samples) > MOST_DRAWS)
      throw new OptionError(`particles and samples may be at most ${MOST_DRAWS}`);
    Object.assign(this.settings, { forward, particles: this.#particles, samples: this.#samples });
    this.#propose = forwardProposal(forward);
    this.#filter = new TangentFilter(this.ascent, "osiwae");
    const { random, seed } = resolveRandom(options);
    this.#random = random.split();
    this.#seed = seed;
  }

  override outcome(): Outcome {
    return { ...super.outcome(), ...(this.#seed !== undefined && { seed: this.#seed }) };
  }

  protected absorb(step: Step): number {
    this.gradient = undefined;
    if (step.time > 0 && this.#filter.isProper && isObserved(step)) {
      const outer = this.#drawMoves(this.#particles, step);
      this.gradient = importanceWeightedGradient(
        outer,
        outer.scores,
        this.#drawMoves(this.#samples - 1, step),
      );
    }
    return this.#filter.advance(step);
  }

  protected override saveState(): Stored {
    return {
      ...super.saveState(),
      filter: this.#filter.save(),
      random: this.#random.save(),
      seed: this.#seed,
    };
  }

  protected override loadState(state: Stored): void {
    super.loadState(state);
    this.#filter.load(state.filter as Stored);
    this.#random = loadRandom(state.random as RandomState);
    this.#seed = state.seed as number | undefined;
  }

  /** The proposal's copy of the parameters is held still, so a log weight has the gradient of the joint density. */
  #drawMoves(count: number, step: Step): WeighedMoves & { scores: Cloud } {
    const model = this.current;
    const { space, vector } = this.ascent;
    const cloud = (runs: number): Cloud => new Float64Array(runs * count);
    const { length } = model.states;
    const [parents, states, logWeights, logRatio] = [length, length, 1, 1].map(cloud);
    const [scores, gradients, flat] = [space.size, space.size, space.free.length].map(cloud);
    this.#filter.draw(parents, scores, this.#random);
    if (this.#propose) this.#propose(model).draw(states, logRatio, parents, step, this.#random);
    else need(model, "sampler", "osiwae").transition(states, parents, step, this.#random);
    need(model, "observationDensity", "osiwae").logDensity(logWeights, states, parents, step);
    addScaled(logWeights, logRatio);
    completeScore(model, "osiwae").evaluate(flat, states, parents, step);
    transposeMultiply(gradients, space.jacobian(vector), flat, space.size, space.free.length, count);
    return { logWeights, gradients, scores };
  }
}
