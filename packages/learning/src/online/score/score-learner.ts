import { solve } from "@seqbayes/linalg";
import type { Model, Step, Stored } from "@seqbayes/models";
import { isObserved, paramLabels } from "@seqbayes/models";
import { ascentSettings, StochasticAscent } from "../../stochastic/index.js";
import { type CommonLearnerOptions, LEARNER_OPTIONS, OnlineLearner } from "../online-learner.js";

/** The options of the learners that follow a gradient. */
export interface ScoreLearnerOptions extends CommonLearnerOptions {
  /** About how far the first step moves a parameter: relative to its size, or in its logarithm or log odds. Default: 0.2. */
  readonly learningRate?: number;
}

export const SCORE_LEARNER_OPTIONS = [...LEARNER_OPTIONS, "learningRate"] as const;

/** Gradients agree while their recent mean is this many standard errors from zero. */
const AGREEMENT = 1.5;

/** Climbs, one row at a time, along the gradient of that row's log density given the earlier ones. */
export abstract class ScoreLearner<Fitted extends Model = Model> extends OnlineLearner<Fitted> {
  /** That gradient at the newest row, in the coordinates of `paramSpace`. Undefined where the row gave none. */
  gradient: Float64Array | undefined = undefined;
  protected readonly ascent: StochasticAscent<Fitted>;
  /** For each coordinate, the flattened entry that it mainly moves. */
  readonly #entries: readonly number[];
  /** The recent mean square of the gradient's length. */
  #steepness = 0;
  /** The recent mean of the gradient, relative to that length. */
  readonly #heading: Float64Array;
  readonly #schedule: { learningRate: number; stepDecay: number; stepDelay: number };

  protected constructor(method: string, model: Fitted, options: ScoreLearnerOptions) {
    super(method, model, options, 10);
    const settings = ascentSettings(options, { learningRate: 0.2, stepDecay: 0.6, stepDelay: 0 });
    Object.assign(this.settings, settings);
    this.#schedule = { ...settings };
    this.ascent = new StochasticAscent(model, this.#schedule, this.fixed);
    this.#heading = new Float64Array(this.freeParameters);
    const labels = paramLabels(model.declarations);
    this.#entries = this.ascent.space.labels.map((label) => labels.indexOf(label));
  }

  protected improve(step: Step): Fitted | undefined {
    const { gradient, ascent } = this;
    if (gradient === undefined || !isObserved(step)) return undefined;
    // From a start in the wrong units, the first gradients are so large that Adam would barely move for thousands
    // of rows. So each is measured against the recent ones, with a memory that grows, and a bias that fades.
    const scales = ascent.space.scales(ascent.vector);
    const square = gradient.reduce((sum, slope, k) => sum + (slope * scales[k]) ** 2, 0);
    const gain = Math.max(1 / (ascent.count + 1), 20 / (ascent.count + 200));
    const steepness = this.#steepness + gain * (square - this.#steepness);
    const model = ascent.step(this.#toFlat(gradient.map((slope) => slope / (Math.sqrt(steepness) || 1))));
    this.#steepness = steepness;
    // Steps do not shrink while the gradients agree, as they do far from the maximum. Kesten, "Accelerated
    // stochastic approximation", 1958.
    const [heading, length] = [this.#heading, Math.sqrt(steepness) || 1];
    gradient.forEach((slope, k) => (heading[k] += gain * ((slope * scales[k]) / length - heading[k])));
    if (Math.hypot(...heading) > AGREEMENT * Math.sqrt(gain / 2)) this.#schedule.stepDelay++;
    return model;
  }

  protected saveState(): Stored {
    return {
      ascent: this.ascent.save(),
      steepness: this.#steepness,
      heading: this.#heading.slice(),
      delay: this.#schedule.stepDelay,
    };
  }

  protected loadState(state: Stored): void {
    this.ascent.load(state.ascent as Stored);
    this.#steepness = state.steepness as number;
    this.#heading.set(state.heading as Float64Array);
    this.#schedule.stepDelay = state.delay as number;
    this.gradient = undefined;
  }

  /** A gradient in the flattened parameters that pulls back to this one. */
  #toFlat(gradient: Float64Array): Float64Array {
    const { space, vector } = this.ascent;
    const { size } = space;
    const jacobian = space.jacobian(vector);
    const square = new Float64Array(size * size).map(
      (_, at) => jacobian[this.#entries[at % size] * size + Math.floor(at / size)],
    );
    const flat = new Float64Array(space.free.length);
    solve(square, gradient, size).forEach((slope, k) => (flat[this.#entries[k]] = slope));
    return flat;
  }
}
