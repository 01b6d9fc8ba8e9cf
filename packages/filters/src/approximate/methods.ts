import type { Model, ModelOffering } from "@seqbayes/models";
import type { FilterMethod } from "../core/index.js";
import { ENSEMBLE_OPTIONS, EnsembleKalmanFilter, type EnsembleOptions } from "./ensemble-kalman.js";
import { ExtendedKalmanFilter } from "./extended-kalman.js";
import { InteractingModelsFilter } from "./interacting-models.js";
import { UnscentedKalmanFilter, type UnscentedOptions } from "./unscented-kalman.js";

/** The options of the filters that approximate by Gaussian laws. */
export interface ApproximateFilterOptions extends UnscentedOptions, EnsembleOptions {}

const isContinuous = ({ states }: Model): boolean =>
  states.every(({ categories }) => categories === undefined);

export const approximateFilters: readonly FilterMethod<ApproximateFilterOptions>[] = [
  {
    id: "ekf",
    needs: ["moments"],
    suits: isContinuous,
    options: [],
    create: (model) => new ExtendedKalmanFilter(model as ModelOffering),
  },
  {
    id: "ukf",
    needs: ["moments"],
    suits: isContinuous,
    options: ["centreWeight"],
    create: (model, options) => new UnscentedKalmanFilter(model as ModelOffering, options),
  },
  {
    id: "enkf",
    needs: ["sampler", "observationSampler"],
    suits: isContinuous,
    options: ENSEMBLE_OPTIONS,
    create: (model, options) => new EnsembleKalmanFilter(model as ModelOffering, options),
  },
  {
    id: "imm",
    needs: ["switchingLinear"],
    options: [],
    create: (model) => new InteractingModelsFilter(model as ModelOffering),
  },
];
