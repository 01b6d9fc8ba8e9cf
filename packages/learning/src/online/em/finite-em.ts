import { gather, multiplyVector } from "@seqbayes/linalg";
import type { Cloud, ModelOffering, Statistics, Step, Stored } from "@seqbayes/models";
import { CapabilityError, checkOptionNames, need } from "@seqbayes/models";
import { FiniteStep } from "../finite-step.js";
import { type CommonLearnerOptions, LEARNER_OPTIONS } from "../online-learner.js";
import { OnlineEm } from "./online-em.js";

type FiniteEmModel = ModelOffering<"finite" | "statistics">;

/** The most numbers in the statistics of all pairs of states. */
const MOST_TERMS = 50_000_000;

/**
 * Exact online EM for a model with finitely many states, at O(states² × statistics) a row.
 *
 * @example
 * ```ts
 * import { FiniteOnlineEm } from "@seqbayes/learning";
 * import { gaussianHmm } from "@seqbayes/models";
 *
 * const learner = new FiniteOnlineEm(gaussianHmm({ mean: [-1, 1], sd: [2, 2] }));
 * for (const y of [0.1, 2.9, 3.3]) learner.update(y).params;
 * ```
 */
export class FiniteOnlineEm<Fitted extends FiniteEmModel = FiniteEmModel> extends OnlineEm<Fitted> {
  readonly #filter: FiniteStep;
  readonly #probabilities: Float64Array;
  /** The average of the statistics given each newest state, as a cloud. */
  #sums: Cloud;
  #next: Cloud;
  /** Every pair of states: the older one, the newer one, and their statistics. */
  readonly #older: Cloud;
  readonly #newer: Cloud;
  readonly #terms: Cloud;

  constructor(model: Fitted, options: CommonLearnerOptions = {}) {
    checkOptionNames("online-em-hmm", options, LEARNER_OPTIONS);
    const finite = need(model, "finite", "online-em-hmm");
    super("online-em-hmm", model, options);
    const { size, values } = finite;
    const terms = need(model, "statistics", this.method).size;
    if (terms * size * size > MOST_TERMS) {
      throw new CapabilityError(
        `online-em-hmm would hold ${terms} statistics for each of ${size * size} pairs of states, above the limit of ${MOST_TERMS} numbers; use online-em-paris`,
      );
    }
    this.#filter = new FiniteStep(finite);
    this.#probabilities = new Float64Array(size);
    [this.#sums, this.#next] = [0, 1].map(() => new Float64Array(terms * size));
    this.#terms = new Float64Array(terms * size * size);
    [this.#older, this.#newer] = [size, 1].map((stride) => {
      const cloud = new Float64Array(values.length * size);
      const indices = Int32Array.from({ length: size * size }, (_, pair) => Math.floor(pair / stride) % size);
      gather(cloud, values, indices, model.states.length);
      return cloud;
    });
  }

  expected(): Float64Array {
    const size = this.#probabilities.length;
    const expected = new Float64Array(this.#sums.length / size);
    multiplyVector(expected, this.#sums, this.#probabilities, expected.length, size);
    return expected;
  }

  protected begin(_: Statistics, step: Step, carried: Float64Array): number {
    const size = this.#probabilities.length;
    carried.forEach((sum, k) => this.#sums.fill(sum, k * size, (k + 1) * size));
    return this.#advanceFilter(step);
  }

  protected move(statistics: Statistics, step: Step, gain: number): number {
    const [sums, next, terms] = [this.#sums, this.#next, this.#terms];
    const { pairs } = this.#filter;
    const size = this.#probabilities.length;
    statistics.evaluate(terms, this.#newer, this.#older, step);
    const increment = this.#advanceFilter(step);
    next.fill(0);
    for (let pair = 0; pair < pairs.length; pair++) {
      if (pairs[pair] === 0) continue;
      const older = Math.floor(pair / size);
      const newer = pair % size;
      const backward = pairs[pair] / this.#probabilities[newer];
      for (let k = 0; k < statistics.size; k++)
        next[k * size + newer] +=
          backward * ((1 - gain) * sums[k * size + older] + gain * terms[k * pairs.length + pair]);
    }
    [this.#sums, this.#next] = [next, sums];
    return increment;
  }

  protected override saveState(): Stored {
    return { ...super.saveState(), probabilities: this.#probabilities.slice(), sums: this.#sums.slice() };
  }

  protected override loadState(state: Stored): void {
    super.loadState(state);
    this.#probabilities.set(state.probabilities as Float64Array);
    this.#sums.set(state.sums as Float64Array);
  }

  #advanceFilter(step: Step): number {
    return this.#filter.advance(this.#probabilities, need(this.current, "finite", this.method), step);
  }
}
