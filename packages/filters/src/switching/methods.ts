import type { ModelOffering } from "@seqbayes/models";
import type { FilterMethod } from "../core/index.js";
import { PARTICLE_OPTIONS } from "../particle/particle-options.js";
import { ConditionalJumpFilter, hasRegimes, JUMP_OPTIONS, type JumpFilterOptions } from "./jump-filter.js";
import { ConditionalMixtureKalmanFilter, MixtureKalmanFilter } from "./mixture-kalman.js";
import {
  OPTIMAL_SELECTION_OPTIONS,
  OptimalSelectionFilter,
  type OptimalSelectionOptions,
} from "./optimal-selection.js";

/** The options of the filters for models with regimes. */
export type SwitchingFilterOptions = OptimalSelectionOptions & JumpFilterOptions;

export const switchingFilters: readonly FilterMethod<SwitchingFilterOptions>[] = [
  {
    id: "rb-optimal-selection",
    needs: ["switchingLinear"],
    options: OPTIMAL_SELECTION_OPTIONS,
    create: (model, options) => new OptimalSelectionFilter(model as ModelOffering, options),
  },
  {
    id: "rbpf-jmls",
    needs: ["switchingLinear"],
    options: PARTICLE_OPTIONS,
    create: (model, options) => new MixtureKalmanFilter(model as ModelOffering, options),
  },
  {
    id: "cmc-jmls",
    needs: ["switchingLinear"],
    options: PARTICLE_OPTIONS,
    create: (model, options) => new ConditionalMixtureKalmanFilter(model as ModelOffering, options),
  },
  {
    id: "cmc-jmss",
    needs: ["sampler", "observationDensity", "stateDensity"],
    suits: hasRegimes,
    options: JUMP_OPTIONS,
    create: (model, options) => new ConditionalJumpFilter(model as ModelOffering, options),
  },
];
