import { feedFilter, ForwardFilter } from "@seqbayes/filters";
import type { Data, Marginal, ModelOffering, RunOptions, StateResult } from "@seqbayes/models";
import {
  checkOptionNames,
  createSummary,
  need,
  readSeries,
  summarizeCloud,
  toMarginals,
  wholeNumber,
} from "@seqbayes/models";
import { finiteTracks } from "./finite-tracks.js";

/** The options of {@link finiteFixedLagSmoother}. */
export interface FiniteFixedLagOptions {
  /** How many later rows each estimate waits for. Default: 10. */
  readonly lag?: number;
}

/**
 * An exact filter of a finite model that also looks `lag` rows back, in memory that does not grow with the
 * series. Each look costs O(lag × states²). To resume, call `restore` on a new one with the same lag.
 *
 * @example
 * ```ts
 * import { gaussianHmm } from "@seqbayes/models";
 * import { FiniteFixedLagSmoother } from "@seqbayes/smoothers";
 *
 * const smoother = new FiniteFixedLagSmoother(gaussianHmm({ mean: [0, 3], sd: [1, 1] }), { lag: 2 });
 * for (const y of [1.4, 2.9, 3.1]) smoother.update(y);
 * smoother.lagged()?.states.state.probabilities; // of row 0
 * ```
 */
export class FiniteFixedLagSmoother extends ForwardFilter {
  readonly lag: number;
  readonly #law: Float64Array;

  constructor(model: ModelOffering<"finite">, options: FiniteFixedLagOptions = {}) {
    checkOptionNames("finite-fixed-lag", options, ["lag"]);
    const { size } = need(model, "finite", "finite-fixed-lag");
    const lag = wholeNumber("lag", options.lag ?? 10, 0, 5e7 / size);
    super(model, { method: "finite-fixed-lag", lag });
    this.lag = lag;
    this.#law = new Float64Array(this.structure.size);
  }

  /** The law of the state `lag` rows back, given all rows so far; undefined until there is such a row. */
  lagged(): { readonly time: number; readonly states: Readonly<Record<string, Marginal>> } | undefined {
    if (this.rows <= this.lag || this.impossibleAt !== undefined) return undefined;
    const { states } = this.model;
    const summary = createSummary(states);
    const time = this.rows - 1 - this.lag;
    this.lookBack((law, row) => {
      if (row === time) summarizeCloud(summary, states, this.structure.values, law);
    });
    return { time, states: toMarginals(states, summary) };
  }

  /**
   * Shows `visit` the law of the joint state given all rows so far: at the newest row, and at each of the `lag`
   * before it. The array is reused. It shows nothing once a row has been impossible.
   */
  lookBack(visit: (probabilities: Float64Array, time: number) => void): void {
    if (this.impossibleAt !== undefined) return;
    const newest = this.rows - 1;
    this.#law.set(this.probabilities);
    for (let time = newest; time >= Math.max(newest - this.lag, 0); time--) {
      if (time < newest) this.trellis.stepBack(time + 1, this.#law, 0, 0);
      visit(this.#law, time);
    }
  }
}

/** The exact law of a finite model's state at each row, given the data up to `lag` rows later. */
export function finiteFixedLagSmoother(
  model: ModelOffering<"finite">,
  data: Data,
  { onProgress, signal, ...options }: FiniteFixedLagOptions & RunOptions = {},
): StateResult {
  const smoother = new FiniteFixedLagSmoother(model, options);
  const structure = need(model, "finite", smoother.method);
  const series = readSeries(model, data);
  const marginals = new Float64Array(series.length * structure.size).fill(NaN);
  const record = (law: Float64Array, time: number): void => {
    const due = Math.min(time + smoother.lag + 1, series.length);
    if (smoother.rows === due) marginals.set(law, time * structure.size);
  };
  feedFilter(smoother, series, { onProgress, signal }, () => smoother.lookBack(record));
  return { ...smoother.outcome(), states: finiteTracks(model.states, structure, marginals) };
}
