import { FORWARD_OPTIONS, type ForwardOptions } from "@seqbayes/filters";
import type { Model, Outcome, Step, Stored } from "@seqbayes/models";
import { checkOptionNames, isObserved } from "@seqbayes/models";
import type { LinkOptions } from "@seqbayes/smoothers";
import { completeScore } from "../../stochastic/index.js";
import { CarriedSums } from "../carried-sums.js";
import { hasExactFilter } from "./exact-recursion.js";
import { SCORE_LEARNER_OPTIONS, ScoreLearner, type ScoreLearnerOptions } from "./score-learner.js";
import { TangentFilter } from "./tangent-filter.js";

/** The options of {@link RecursiveMaximumLikelihood}. `particles` is 500 by default. */
export type RecursiveLikelihoodOptions = ScoreLearnerOptions &
  ForwardOptions &
  Pick<LinkOptions, "kernel" | "diversity">;

export const RECURSIVE_LIKELIHOOD_OPTIONS = [
  ...SCORE_LEARNER_OPTIONS,
  ...FORWARD_OPTIONS,
  "kernel",
  "diversity",
] as const;

const ASKS_FOR_PARTICLES = ["particles", "resampling", "ess", "forward", "kernel", "diversity"] as const;

/**
 * Recursive maximum likelihood: at each row, one step along the gradient of its log density given the earlier
 * ones. Le Gland and Mevel, "Recursive estimation in hidden Markov models", 1997.
 *
 * A linear Gaussian or finite model gets the exact filter and its derivative, unless an option asks for particles.
 * Any other needs a transition density, and its gradient is the change in the score that AdaSmooth carries.
 *
 * @example
 * ```ts
 * import { RecursiveMaximumLikelihood } from "@seqbayes/learning";
 * import { localLevel } from "@seqbayes/models";
 *
 * const learner = new RecursiveMaximumLikelihood(localLevel());
 * for (const y of [1120, 1160, 963]) learner.update(y).params;
 * ```
 */
export class RecursiveMaximumLikelihood<Fitted extends Model = Model> extends ScoreLearner<Fitted> {
  readonly #filter: TangentFilter | CarriedSums;

  constructor(model: Fitted, options: RecursiveLikelihoodOptions = {}) {
    checkOptionNames("rml", options, RECURSIVE_LIKELIHOOD_OPTIONS);
    super("rml", model, options);
    const exact = hasExactFilter(model) && ASKS_FOR_PARTICLES.every((name) => options[name] === undefined);
    const particles = options.particles ?? 500;
    this.#filter = exact
      ? new TangentFilter(this.ascent, "rml")
      : new CarriedSums("rml", "adasmooth", model, completeScore(model, "rml").size, {
          ...options,
          particles,
        });
    Object.assign(this.settings, { exact }, this.#filter instanceof CarriedSums && this.#filter.settings);
  }

  override outcome(): Outcome {
    return this.#filter instanceof CarriedSums ? this.#filter.complete(super.outcome()) : super.outcome();
  }

  protected absorb(step: Step): number {
    const filter = this.#filter;
    if (filter instanceof TangentFilter) {
      const increment = filter.advance(step);
      this.gradient = filter.gradient;
      return increment;
    }
    const increment = filter.advance(this.current, completeScore(this.current, "rml"), step);
    this.gradient = undefined;
    if (increment === -Infinity || !isObserved(step)) return increment;
    // The sums are kept at a mean of zero, so their new mean is this row's share of the score.
    const change = filter.estimate();
    filter.shift(change, -1);
    this.gradient = this.ascent.space.pullBack(this.ascent.vector, change);
    return increment;
  }

  protected override saveState(): Stored {
    return { ...super.saveState(), filter: this.#filter.save() };
  }

  protected override loadState(state: Stored): void {
    super.loadState(state);
    this.#filter.load(state.filter as Stored);
  }
}
