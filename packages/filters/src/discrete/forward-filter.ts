import type { Random } from "@seqbayes/distributions";
import type {
  Cloud,
  Data,
  FiniteStructure,
  ModelOffering,
  RunOptions,
  Series,
  StateResult,
  Step,
  Stored,
  Summary,
} from "@seqbayes/models";
import { checkOptionNames, drawFiniteStates, need, stepsOf, summarizeCloud } from "@seqbayes/models";
import { OnlineFilter, runFilter } from "../core/index.js";
import { ChainBlocks } from "./chain-blocks.js";
import { Trellis } from "./trellis.js";

/** Fewer rows than this are taken one by one. */
const FEW = 16;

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
  #blocks: ChainBlocks | undefined = undefined;
  /** The first row at which to try a block: after the transition has been read, and past a block that fell short. */
  #blocksFrom: number;

  /** @param variant For a subclass that looks back: its id, and how many rows before the newest to hold. */
  constructor(model: ModelOffering<"finite">, variant?: { readonly method: string; readonly lag: number }) {
    super(variant?.method ?? "forward-backward", model, variant && { lag: variant.lag });
    this.structure = need(model, "finite", this.method);
    this.trellis = new Trellis(this.structure, Math.max(variant?.lag ?? 0, 1) + 1);
    this.probabilities = new Float64Array(this.structure.size);
    this.#blocksFrom = variant === undefined && this.structure.constantTransition ? 2 : Infinity;
  }

  /** Takes blocks of ordinary rows, but leaves the last two to `advance`, which fills in all that a trellis holds. */
  override advanceRows(series: Series, end: number): number {
    const { rows: first, structure, trellis, probabilities } = this;
    const { size, logEmissionRows } = structure;
    if (logEmissionRows === undefined || first < this.#blocksFrom || end - first < FEW) return 0;
    const blocks = (this.#blocks ??= new ChainBlocks(
      size,
      structure.transition(stepsOf(this.model, series)(first)).slice(),
      logEmissionRows,
    ));
    const rows = Math.min(end - first, blocks.logDensities.length);
    const done = blocks.run(probabilities, series.observations, first, rows);
    if (done < rows) this.#blocksFrom = first + rows;
    const taken = Math.max(done - 2, 0);
    for (let row = 0; row < taken; row++) this.logLikelihood += blocks.logDensities[row];
    this.rows += taken;
    trellis.filtered.set(
      blocks.laws.subarray(taken * size, (taken + 1) * size),
      trellis.offset(this.rows - 1),
    );
    return taken;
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
