import type { ModelOffering } from "@seqbayes/models";
import type { FilterMethod } from "../core/index.js";
import { GaussianSumFilter, type GaussianSumOptions } from "./gaussian-sum-filter.js";
import { hasIndependentRegimes } from "./independent-regimes.js";

export type MixtureFilterOptions = GaussianSumOptions;

export const mixtureFilters: readonly FilterMethod<MixtureFilterOptions>[] = [
  {
    id: "gaussian-sum-filter",
    needs: ["switchingLinear"],
    suits: hasIndependentRegimes,
    options: ["components"],
    create: (model, options) => new GaussianSumFilter(model as ModelOffering<"switchingLinear">, options),
  },
];
