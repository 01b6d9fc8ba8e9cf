import type { ModelOffering } from "@seqbayes/models";
import type { FilterMethod } from "../core/index.js";
import type { ConditionalMonteCarloOptions } from "./api.js";
import { ConditionalMonteCarloFilter, optionsOf } from "./conditional-monte-carlo.js";

/** The options of the conditional Monte Carlo filters. */
export type ConditionalFilterOptions = ConditionalMonteCarloOptions;

export const conditionalFilters: readonly FilterMethod<ConditionalFilterOptions>[] = /* @__PURE__ */ table();

function table(): FilterMethod<ConditionalFilterOptions>[] {
  return (["cmc-sir", "cmc-fa", "cmc-approx"] as const).map((id) => ({
    id,
    needs: ["moments", "observationDensity", "observationGradient"],
    suits: ({ moments }) =>
      moments?.gaussianStates === true && (id === "cmc-approx" || moments.linearObservation),
    options: optionsOf(id),
    create: (model, options) =>
      new ConditionalMonteCarloFilter(model as ModelOffering, { ...options, method: id }),
  }));
}
