import type { Model, Params, Statistics, Step, Stored } from "@seqbayes/models";
import { flattenParams, need, paramSpace, unflattenParams } from "@seqbayes/models";
import { type StepOptions, stepSettings, stepSize } from "../../stochastic/index.js";
import { type CommonLearnerOptions, OnlineLearner } from "../online-learner.js";

/** The least that a probability becomes. At zero it could never rise again, and its event would end the run. */
const LEAST_PROBABILITY = 1e-10;

/**
 * Online EM: a running average of the smoothed sufficient statistics, with an M-step at every row. Cappé, "Online
 * EM algorithm for hidden Markov models", 2011. The first row of a sequence only starts the filter, so a parameter
 * that nothing but the first state reads is not learned.
 */
export abstract class OnlineEm<Fitted extends Model = Model> extends OnlineLearner<Fitted> {
  readonly #steps: Required<StepOptions>;
  /** The flattened entries of each row of probabilities that are free to vary. */
  readonly #probabilities: number[][] = [];
  #moves = 0;

  protected constructor(method: string, model: Fitted, options: CommonLearnerOptions) {
    super(method, model, options, 60, need(model, "statistics", method).size);
    this.#steps = stepSettings(options, { stepDecay: 0.6, stepDelay: 0 });
    this.settings.stepDecay = this.#steps.stepDecay;
    const { free } = paramSpace(model, { fixed: this.fixed });
    let next = 0;
    for (const { shape, support } of model.declarations) {
      const width = shape.at(-1) ?? 1;
      for (let row = 0; row < (shape.length === 2 ? shape[0] : 1); row++) {
        const entries = Array.from({ length: width }, () => next++).filter((entry) => free[entry]);
        if (support === "simplex" && entries.length > 0) this.#probabilities.push(entries);
      }
    }
  }

  /** The running average of the statistics, given the rows so far. */
  abstract expected(): Float64Array;

  /** Filters the first row of a sequence, and gives every state the same statistics. */
  protected abstract begin(statistics: Statistics, step: Step, carried: Float64Array): number;

  /** Filters a later row, whose statistics take the share `gain` of the average. */
  protected abstract move(statistics: Statistics, step: Step, gain: number): number;

  protected absorb(step: Step): number {
    const statistics = need(this.current, "statistics", this.method);
    if (step.time === 0)
      return this.begin(
        statistics,
        step,
        this.#moves > 0 ? this.expected() : new Float64Array(statistics.size),
      );
    const count = this.#moves + 1;
    // The average never has a shorter memory than the warm-up, or the first M-steps would rest on a dozen rows.
    const gain = Math.min(stepSize(this.#steps, count), 1 / Math.min(count, this.warmup));
    const increment = this.move(statistics, step, gain);
    this.#moves = count;
    return increment;
  }

  protected improve(step: Step): Fitted | undefined {
    return step.time === 0 ? undefined : this.current.withParams(this.paramsFrom(this.expected()));
  }

  /** The statistics, since parameters average badly: a mean is unbounded whenever its autoregression's slope nears 1. */
  protected override iterate(): Float64Array {
    return this.expected();
  }

  /** The M-step. */
  protected override paramsFrom(expected: Float64Array): Params {
    const { declarations, params } = this.current;
    const best = need(this.current, "statistics", this.method).maximize(expected, this.fixed);
    if (this.#probabilities.length === 0) return { ...params, ...best };
    const flat = flattenParams(declarations, { ...params, ...best });
    for (const entries of this.#probabilities) {
      const largest = entries.reduce((a, b) => (flat[b] > flat[a] ? b : a));
      for (const entry of entries) {
        const lift = Math.max(LEAST_PROBABILITY * flat[largest] - flat[entry], 0);
        flat[entry] += lift;
        flat[largest] -= lift;
      }
    }
    return unflattenParams(declarations, flat);
  }

  protected saveState(): Stored {
    return { moves: this.#moves };
  }

  protected loadState(state: Stored): void {
    this.#moves = state.moves as number;
  }
}
