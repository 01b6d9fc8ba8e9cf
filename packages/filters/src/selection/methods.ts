import type { FilterMethod } from "../core/index.js";
import type { BootstrapModel, ForwardOptions } from "../particle/index.js";
import type { BlockOptions, RedrawOptions } from "./block-filter.js";
import { IndependentIslandsFilter } from "./independent-islands.js";
import { IndependentResamplingFilter, SemiIndependentResamplingFilter } from "./independent-resampling.js";
import { InteractingIslandsFilter } from "./interacting-islands.js";
import type { IslandOptions } from "./island.js";
import { KeepOrReplaceFilter, type KeepOrReplaceOptions } from "./keep-or-replace.js";
import { BLOCK_OPTIONS, ISLAND_OPTIONS, KEEP_OPTIONS, SEMI_OPTIONS } from "./option-names.js";

/** The options of the filters that select their particles in other ways. */
export interface SelectionFilterOptions
  extends ForwardOptions, RedrawOptions, Pick<KeepOrReplaceOptions, "keep">, Pick<IslandOptions, "islands"> {}

const needs = ["sampler", "observationDensity"] as const;

export const selectionFilters: readonly FilterMethod<SelectionFilterOptions>[] = [
  {
    id: "fk-epsilon",
    needs,
    options: KEEP_OPTIONS,
    create: (model, options) => new KeepOrReplaceFilter(model as BootstrapModel, options),
  },
  {
    id: "islands-independent",
    needs,
    options: ISLAND_OPTIONS,
    create: (model, options) => new IndependentIslandsFilter(model as BootstrapModel, options),
  },
  {
    id: "islands-interacting",
    needs,
    options: ISLAND_OPTIONS,
    create: (model, options) => new InteractingIslandsFilter(model as BootstrapModel, options),
  },
  {
    id: "isir-pf",
    needs,
    options: BLOCK_OPTIONS,
    create: (model, options) =>
      new IndependentResamplingFilter(model as BootstrapModel, options as BlockOptions),
  },
  {
    id: "isir-pf-w",
    needs,
    options: BLOCK_OPTIONS,
    create: (model, options) =>
      new IndependentResamplingFilter(model as BootstrapModel, {
        ...(options as BlockOptions),
        reweight: true,
      }),
  },
  {
    id: "semi-isir",
    needs,
    options: SEMI_OPTIONS,
    create: (model, options) =>
      new SemiIndependentResamplingFilter(model as BootstrapModel, options as BlockOptions),
  },
];
