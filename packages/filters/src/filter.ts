import type {
  Data,
  MethodEntry,
  Model,
  Outcome,
  RunOptions,
  Snapshot,
  StateResult,
  Stored,
} from "@seqbayes/models";
import { chooseMethod, openSnapshot } from "@seqbayes/models";
import { approximateFilters, type ApproximateFilterOptions } from "./approximate/methods.js";
import {
  feedFilter,
  type FilterMethod,
  type OnlineFilter,
  type RestoreOptions,
  runFilter,
} from "./core/index.js";
import { discreteFilters } from "./discrete/methods.js";
import type { KalmanFilterOptions } from "./gaussian/api.js";
import { gaussianFilters } from "./gaussian/methods.js";
import { particleFilters, type ParticleMethodOptions } from "./particle/methods.js";
import { mixtureFilters, type MixtureFilterOptions } from "./mixture/methods.js";
import { selectionFilters, type SelectionFilterOptions } from "./selection/methods.js";
import { varianceFilters, type VarianceFilterOptions } from "./variance/methods.js";
import { conditionalFilters, type ConditionalFilterOptions } from "./conditional/methods.js";
import { switchingFilters, type SwitchingFilterOptions } from "./switching/methods.js";

/** The options of {@link filter}: the method, and the options of every method. */
export interface FilterOptions
  extends
    RunOptions,
    KalmanFilterOptions,
    ApproximateFilterOptions,
    ParticleMethodOptions,
    MixtureFilterOptions,
    SelectionFilterOptions,
    VarianceFilterOptions,
    ConditionalFilterOptions,
    SwitchingFilterOptions {
  /** An id from the method index. Default: "auto", which is exact where the model allows. */
  readonly method?: string;
}

const methods = (): FilterMethod<FilterOptions>[] => [
  ...gaussianFilters,
  ...discreteFilters,
  ...approximateFilters,
  ...particleFilters,
  ...mixtureFilters,
  ...selectionFilters,
  ...varianceFilters,
  ...conditionalFilters,
  ...switchingFilters,
];

const PREFERRED = ["kalman", "forward-backward", "rb-optimal-selection", "bootstrap"];

/** The methods of {@link filter}, with what each needs of a model and the options that it reads. */
export function filterMethods(): MethodEntry<FilterOptions>[] {
  return methods().map(({ id, needs, suits, options }) => ({ id, needs, suits, options }));
}

/**
 * The law of the hidden state at each row, given the data up to that row, by the best method for the model.
 *
 * @example
 * ```ts
 * import { filter } from "@seqbayes/filters";
 * import { stochasticVolatility } from "@seqbayes/models";
 *
 * const { states, logLikelihood } = filter(stochasticVolatility(), { y: [0.3, -1.2, NaN, 2.1] }, { seed: 1 });
 * states.x.mean;
 * ```
 */
export function filter(model: Model, data: Data, options: FilterOptions = {}): StateResult {
  return runFilter(start("filter", model, options), data, options);
}

/** The log-likelihood alone. Beyond a copy of the data, its memory does not grow with their length. */
export function likelihood(model: Model, data: Data, options: FilterOptions = {}): Outcome {
  const running = start("likelihood", model, options);
  feedFilter(running, data, options);
  return running.outcome();
}

/** The streaming form of {@link filter}. An option that the method cannot use is a warning in its `outcome()`. */
export function createFilter(
  model: Model,
  options: Omit<FilterOptions, keyof RunOptions> = {},
): OnlineFilter {
  return start("createFilter", model, options);
}

/**
 * Makes the filter that wrote a snapshot, and goes on from there bit for bit.
 * @throws SnapshotError when the snapshot is damaged, foreign, or from another model.
 */
export function restoreFilter(
  model: Model,
  snapshot: Snapshot | string,
  options: RestoreOptions = {},
): OnlineFilter {
  const { method, settings } = openSnapshot("filter", snapshot);
  return createFilter(model, { ...(settings as Stored), method: method as string }).restore(
    snapshot,
    options,
  );
}

function start(caller: string, model: Model, options: FilterOptions): OnlineFilter {
  const choice = chooseMethod(caller, methods(), PREFERRED, model, options);
  const created = choice.entry.create(model, choice.options);
  created.notices.push(...choice.warnings);
  return created;
}
