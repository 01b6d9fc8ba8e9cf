import type { Random } from "@seqbayes/distributions";
import { addScaled, gather, readParticle, weightedMoments } from "@seqbayes/linalg";
import type { AdditiveFunctional, Cloud, Model, Step, Stored } from "@seqbayes/models";
import { NumericalError, oneOf, wholeNumber } from "@seqbayes/models";
import { BackwardKernel, type Parents } from "./backward-kernel.js";
import { BackwardLinks, LineageWatch } from "./backward-links.js";
import { LagWindow } from "./lag-window.js";
import { type AdditiveMethod, LINK_OPTIONS, type LinkOptions, linkSettings } from "./link-options.js";

/** What a smoother reads of a particle filter after a row. A `ParticleFilter` is one. */
export interface FilterRow {
  readonly model: Model;
  readonly current: Parents;
  readonly previous: Parents;
  readonly ancestors: Int32Array;
  readonly resampled: boolean;
}

/**
 * The recursion behind every online smoother of an additive functional. Each particle carries the expected
 * sum over the paths that lead to it, and at each row takes the average of (its parents' sums + the new term).
 * The methods differ only in which parents those are. Drive it beside any filter, as the online learners do.
 */
export class AdditiveSums {
  /** The sums, as a cloud of `size` runs. Under "fixed-lag", the newest terms alone. */
  values: Cloud;
  /** The parents of the last row, one list per draw; none under "ffbs-forward". */
  links: readonly Int32Array[] = [];
  #next: Cloud;
  readonly #terms: Cloud;
  readonly #parents: Cloud;
  readonly #state: Float64Array;
  readonly #linker: BackwardLinks | undefined;
  readonly #watch: LineageWatch | undefined;
  readonly #dense: BackwardKernel | undefined;
  readonly #window: LagWindow | undefined;
  /** Under "fixed-lag", the sum of the terms that have been read for good. */
  readonly #frozen: Float64Array;

  constructor(
    readonly method: AdditiveMethod,
    model: Model,
    readonly count: number,
    readonly size: number,
    options: LinkOptions = {},
  ) {
    oneOf("method", method, Object.keys(LINK_OPTIONS));
    wholeNumber("the functional's size", size);
    const { kernel, backwardDraws, diversity, lag } = linkSettings(options);
    this.values = new Float64Array(count * size);
    this.#next = new Float64Array(count * size);
    this.#terms = new Float64Array(count * size);
    this.#parents = new Float64Array(count * model.states.length);
    this.#state = new Float64Array(model.states.length);
    this.#frozen = new Float64Array(size);
    if (method === "paris" || method === "adasmooth") {
      this.#linker = new BackwardLinks(model, method, kernel, count, backwardDraws, method === "adasmooth");
    }
    if (method === "adasmooth") this.#watch = new LineageWatch(count, diversity);
    if (method === "ffbs-forward") this.#dense = new BackwardKernel(model, method, "exact", count, 0);
    if (method === "fixed-lag") this.#window = new LagWindow(count, size, lag);
  }

  /**
   * Follows the row that the filter has just taken: sums become `keep` × old sums + `gain` × new terms. A
   * running average has `gain` as its step size and `keep` as 1 less that. "fixed-lag" takes plain sums only.
   */
  advance(
    row: FilterRow,
    functional: AdditiveFunctional,
    step: Step,
    random: Random,
    keep = 1,
    gain = 1,
  ): void {
    if (this.#window && (keep !== 1 || gain !== 1))
      throw new RangeError("fixed-lag cannot discount its sums");
    const next = this.#next.fill(0);
    if (step.time === 0) {
      functional.evaluate(this.#terms, row.current.states, undefined, step);
      addScaled(next, this.#terms, gain);
    } else if (this.#dense) this.#overAllParents(this.#dense, row, functional, step, keep, gain);
    else this.#overLinks(row, functional, step, random, this.#window ? 0 : keep, gain);
    this.#next = this.values;
    this.values = next;
    this.#window?.push(next, row.ancestors);
    this.#window?.trace(this.#window.lag, (terms) =>
      addScaled(this.#frozen, this.#average(terms, row.current.weights)),
    );
  }

  /**
   * The smoothed sum, under the newest weights.
   * @throws NumericalError when a term of the functional was NaN.
   */
  estimate(weights: Float64Array): Float64Array {
    const window = this.#window;
    const total = window ? this.#frozen.slice() : this.#average(this.values, weights);
    window?.trace(0, (terms, age) => age < window.lag && addScaled(total, this.#average(terms, weights)));
    const bad = total.findIndex(Number.isNaN);
    if (bad >= 0)
      throw new NumericalError(
        `${this.method}: term ${bad} of the functional was NaN; does it read a missing value?`,
      );
    return total;
  }

  save(): Stored {
    return {
      values: this.values.slice(),
      frozen: this.#frozen.slice(),
      labels: this.#watch?.labels.slice(),
      window: this.#window?.save(),
    };
  }

  load(state: Stored): void {
    this.values.set(state.values as Float64Array);
    this.#frozen.set(state.frozen as Float64Array);
    this.#watch?.labels.set(state.labels as Int32Array);
    this.#window?.load(state.window as Stored[]);
  }

  #overLinks(
    row: FilterRow,
    functional: AdditiveFunctional,
    step: Step,
    random: Random,
    keep: number,
    gain: number,
  ): void {
    const { current, previous, ancestors } = row;
    const linker = (this.#watch?.due(ancestors, row.resampled) ?? true) ? this.#linker : undefined;
    linker?.kernel.useModel(row.model);
    const children = { states: current.states, weights: current.weights, ancestors };
    this.links = linker?.draw(children, previous, step, random) ?? [ancestors];
    for (const link of this.links) {
      gather(this.#parents, previous.states, link, this.#state.length);
      functional.evaluate(this.#terms, current.states, this.#parents, step);
      addScaled(this.#next, this.#terms, gain / this.links.length);
      if (keep === 0) continue;
      gather(this.#terms, this.values, link, this.size);
      addScaled(this.#next, this.#terms, keep / this.links.length);
    }
  }

  #overAllParents(
    kernel: BackwardKernel,
    row: FilterRow,
    functional: AdditiveFunctional,
    step: Step,
    keep: number,
    gain: number,
  ): void {
    const { count, size, values } = this;
    const terms = this.#terms;
    kernel.useModel(row.model);
    kernel.setParents(row.previous);
    for (let i = 0; i < count; i++) {
      if (row.current.weights[i] === 0) continue;
      const law = kernel.law(row.current.states, i, step);
      readParticle(this.#state, row.current.states, i);
      functional.evaluate(terms, this.#state, row.previous.states, step);
      for (let k = 0; k < size; k++) {
        let sum = 0;
        for (let j = 0, at = k * count; j < count; j++, at++)
          if (law[j] > 0) sum += law[j] * (keep * values[at] + gain * terms[at]);
        this.#next[k * count + i] = sum;
      }
    }
  }

  #average(cloud: Cloud, weights: Float64Array): Float64Array {
    const mean = new Float64Array(this.size);
    weightedMoments(mean, new Float64Array(this.size), cloud, weights);
    return mean;
  }
}
