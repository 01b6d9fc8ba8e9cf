import type { Data, ModelOffering, RunOptions, StateResult } from "@seqbayes/models";
import { checkOptionNames, trueOrFalse } from "@seqbayes/models";
import { runFilter } from "../core/index.js";
import { BlockFilter, type BlockOptions, type RedrawOptions } from "./block-filter.js";
import { BLOCK_OPTIONS, SEMI_OPTIONS } from "./option-names.js";

/** The options of {@link independentResamplingFilter}. */
export interface IndependentResamplingOptions extends BlockOptions {
  /** Whether each kept point is weighted by its own weight over its chance of being kept. Default: false. */
  readonly reweight?: boolean;
}

/** The options of {@link semiIndependentResamplingFilter}. */
export interface SemiIndependentResamplingOptions extends BlockOptions, RedrawOptions {}

/** The option `reweight`, checked. */
export function reweights({ reweight = false }: IndependentResamplingOptions): boolean {
  return trueOrFalse("reweight", reweight);
}

/** The streaming form of {@link independentResamplingFilter}. */
export class IndependentResamplingFilter extends BlockFilter {
  constructor(model: ModelOffering<"observationDensity">, options: IndependentResamplingOptions = {}) {
    const reweight = reweights(options);
    const method = reweight ? "isir-pf-w" : "isir-pf";
    checkOptionNames(method, options, [...BLOCK_OPTIONS, "reweight"]);
    super(model, options, { method, reweight });
  }
}

/** The streaming form of {@link semiIndependentResamplingFilter}. */
export class SemiIndependentResamplingFilter extends BlockFilter {
  constructor(model: ModelOffering<"observationDensity">, options: SemiIndependentResamplingOptions = {}) {
    checkOptionNames("semi-isir", options, SEMI_OPTIONS);
    super(model, options, { method: "semi-isir", semi: options });
  }
}

/**
 * A particle filter that resamples each particle from its own fresh set of candidates, so that sharp observations
 * leave no duplicates. It draws particles² candidates a row. Its likelihood estimate, which is ours, is unbiased.
 * Petetin, "Generative models for time series data", 2023, algorithm 2.6.
 *
 * @example
 * ```ts
 * import { independentResamplingFilter } from "@seqbayes/filters";
 * import { stochasticVolatility } from "@seqbayes/models";
 *
 * independentResamplingFilter(stochasticVolatility(), [0.3, -1.2, 2.1], { reweight: true, seed: 1 }).states.x.mean;
 * ```
 */
export function independentResamplingFilter(
  model: ModelOffering<"observationDensity">,
  data: Data,
  options: IndependentResamplingOptions & RunOptions = {},
): StateResult {
  const { onProgress, signal, ...rest } = options;
  return runFilter(new IndependentResamplingFilter(model, rest), data, { onProgress, signal });
}

/**
 * Between multinomial resampling (`redraws: 0`) and {@link independentResamplingFilter} (`redraws: particles`):
 * each set of candidates is a copy of an earlier one with some drawn afresh. It draws about redraws × particles
 * candidates a row, and picks in O(particles²). Its likelihood estimate, which is ours, is unbiased. Petetin,
 * "Generative models for time series data", 2023, figure 2.5.
 */
export function semiIndependentResamplingFilter(
  model: ModelOffering<"observationDensity">,
  data: Data,
  options: SemiIndependentResamplingOptions & RunOptions = {},
): StateResult {
  const { onProgress, signal, ...rest } = options;
  return runFilter(new SemiIndependentResamplingFilter(model, rest), data, { onProgress, signal });
}
