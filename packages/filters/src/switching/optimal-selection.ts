import type { Data, ModelOffering, RandomOptions, RunOptions, StateResult } from "@seqbayes/models";
import { checkOptionNames, wholeNumber } from "@seqbayes/models";
import { runFilter } from "../core/index.js";
import { createPruner, type Pruner, type PruningRule } from "./pruning.js";
import { SwitchingFilter } from "./switching-filter.js";

/** The options of {@link optimalSelectionFilter}. */
export interface OptimalSelectionOptions extends RandomOptions {
  /** The most paths of regimes to keep. Default: 200. */
  readonly particles?: number;
  /** Default: "kullback-leibler". */
  readonly pruning?: PruningRule;
}

export const OPTIMAL_SELECTION_OPTIONS = ["particles", "pruning", "seed", "random"] as const;

/** The streaming form of {@link optimalSelectionFilter}. */
export class OptimalSelectionFilter extends SwitchingFilter {
  readonly #particles: number;
  readonly #prune: Pruner;
  readonly #pruned: Float64Array;

  constructor(model: ModelOffering<"switchingLinear">, options: OptimalSelectionOptions = {}) {
    checkOptionNames("rb-optimal-selection", options, OPTIMAL_SELECTION_OPTIONS);
    const particles = wholeNumber("particles", options.particles ?? 200);
    const pruning = options.pruning ?? "kullback-leibler";
    super("rb-optimal-selection", model, { particles, pruning }, options);
    this.#particles = particles;
    this.#prune = createPruner(pruning);
    this.#pruned = new Float64Array(this.children.logWeights.length);
    // The empty path, from which every other grows.
    this.survivors.count = 1;
  }

  protected select(): void {
    const { children, survivors } = this;
    this.#pruned.set(children.logWeights);
    const pruned = this.#pruned.subarray(0, children.count);
    this.#prune(pruned, this.#particles, this.random);
    for (let i = 0; i < pruned.length; i++)
      if (pruned[i] > -Infinity) survivors.append(children, i, pruned[i]);
  }
}

/**
 * Filters a switching linear model with a Kalman filter for each of a set of distinct paths of regimes. Each row
 * extends every path by every regime, takes its estimates from them all, and prunes them at random back to
 * `particles`. It is exact until the first pruning, and its likelihood (not the log) is unbiased. A row costs
 * particles × regimes Kalman steps and a sort.
 *
 * Nguyen, Le Corff and Moulines, "Particle rejuvenation of Rao-Blackwellized sequential Monte Carlo smoothers for
 * conditionally linear and Gaussian models", 2017.
 *
 * @example
 * ```ts
 * import { optimalSelectionFilter } from "@seqbayes/filters";
 * import { switchingLinear } from "@seqbayes/models";
 *
 * const regimes = [0.01, 25].map((transitionCovariance) => ({ transitionCovariance, initialCovariance: 10 }));
 * const model = switchingLinear({ regimes, transition: [[0.95, 0.05], [0.5, 0.5]] });
 * optimalSelectionFilter(model, [0.1, -0.3, 8.2, 8.4], { seed: 1 }).states.regime.probabilities;
 * ```
 */
export function optimalSelectionFilter(
  model: ModelOffering<"switchingLinear">,
  data: Data,
  { onProgress, signal, ...options }: OptimalSelectionOptions & RunOptions = {},
): StateResult {
  return runFilter(new OptimalSelectionFilter(model, options), data, { onProgress, signal });
}
