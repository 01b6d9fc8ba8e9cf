import { OptionError } from "@seqbayes/models";
import type { FilterMethod } from "../core/index.js";
import type { BootstrapModel } from "../particle/index.js";
import type { StandardErrorMethod, StandardErrorOptions } from "./api.js";
import { ESTIMATORS, optionsOf, StandardErrorFilter } from "./standard-error-filter.js";

/** The options of the filters that report their Monte Carlo error. */
export type VarianceFilterOptions = StandardErrorOptions;

export const varianceFilters: readonly FilterMethod<VarianceFilterOptions>[] = /* @__PURE__ */ table();

function table(): FilterMethod<VarianceFilterOptions>[] {
  return (Object.keys(ESTIMATORS) as StandardErrorMethod[]).map((id) => ({
    id,
    needs: ["sampler", "observationDensity", ...(ESTIMATORS[id].backward ? (["stateDensity"] as const) : [])],
    suits: (model) => !(ESTIMATORS[id].backward && model.observationDensity?.readsPrevious),
    options: optionsOf(id),
    create(model, options) {
      const { standardErrors = true } = options;
      if (standardErrors !== true && standardErrors !== id)
        throw new OptionError(
          `method is ${id}, but standardErrors is ${standardErrors}; give only one of them`,
        );
      return new StandardErrorFilter(model as BootstrapModel, { ...options, standardErrors: id });
    },
  }));
}
