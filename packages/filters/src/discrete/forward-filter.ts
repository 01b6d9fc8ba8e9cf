import type { Random } from "@seqbayes/distributions";
import type {
  Cloud,
  Data,
  FiniteStructure,
  ModelOffering,
  RunOptions,
  StateResult,
  Step,
  Stored,
  Summary,
} from "@seqbayes/models";
import { checkOptionNames, drawFiniteStates, need, summarizeCloud } from "@seqbayes/models";
import { OnlineFilter, runFilter } from "../core/index.js";
import { Trellis } from "./trellis.js";

/**
 * The exact filter of a model with finitely many states, one row at a time, at O(states²) a row.
 *
 * @example
 * ```ts
 * import { ForwardFilter } from "@seqbayes/filters";
 * import { gaussianHmm } from "@seqbayes/models";
 *
 * const regimes = new ForwardFilter(gaussianHmm({ mean: [0, 3], sd: [1, 1] }));
 * regimes.update(2.6).states.state.probabilities;
 * ```
 */
export class ForwardFilter extends OnlineFilter {
  /** The law of the joint state at the newest row, in the order of `model.finite.values`. Do not change it. */
  readonly probabilities: Float64Array;
  protected readonly structure: FiniteStructure;
  protected readonly trellis: Trellis;

  /** @param variant For a subclass that looks back: its id, and how many rows before the newest to hold. */
  constructor(model: ModelOffering<"finite">, variant?: { readonly method: string; readonly lag: number }) {
    super(variant?.method ?? "forward-backward", model, variant && { lag: variant.lag });
    this.structure = need(model, "finite", this.method);
    this.trellis = new Trellis(this.structure, Math.max(variant?.lag ?? 0, 1) + 1);
    this.probabilities = new Float64Array(this.structure.size);
  }

  summarize(out: Summary): void {
    summarizeCloud(out, this.model.states, this.structure.values, this.probabilities);
  }

  drawStates(out: Cloud, random: Random): void {
    drawFiniteStates(out, this.structure, this.probabilities, random);
  }

  protected absorb(step: Step): number {
    const { probabilities } = this;
    const increment = this.trellis.push(step);
    const at = this.trellis.offset(step.time);
    for (let k = 0; k < probabilities.length; k++) probabilities[k] = this.trellis.filtered[at + k];
    return increment;
  }

  protected saveState(): Stored {
    return { probabilities: this.probabilities.slice(), trellis: this.trellis.save() };
  }

  protected loadState(state: Stored): void {
    this.probabilities.set(state.probabilities as Float64Array);
    this.trellis.load(state.trellis as Stored);
  }
}

/** The exact law of a finite model's state at each row, given the data up to that row. */
export function forwardFilter(
  model: ModelOffering<"finite">,
  data: Data,
  options: RunOptions = {},
): StateResult {
  checkOptionNames("forwardFilter", options, ["onProgress", "signal"]);
  return runFilter(new ForwardFilter(model), data, options);
}
