import type { FilterMethod, OnlineFilter } from "../core/index.js";
import type { StandardErrorOptions } from "../variance/api.js";
import { StandardErrorFilter } from "../variance/standard-error-filter.js";
import { hasProposal } from "./automatic-proposal.js";
import { BootstrapFilter, type BootstrapModel } from "./bootstrap.js";
import { AuxiliaryFilter, type ForwardKind, GuidedFilter } from "./guided.js";
import { PARTICLE_OPTIONS, type ParticleOptions } from "./particle-options.js";

/** The options of the particle filters. */
export type ParticleMethodOptions = StandardErrorOptions;

const ERROR_OPTIONS = ["lag", "backwardDraws", "termByTerm"] as const;

/** The options and the maker of a filter that hands over to {@link StandardErrorFilter} when errors are asked for. */
function withErrorsOnRequest(
  forward: ForwardKind,
  Plain: new (model: BootstrapModel, options: ParticleOptions) => OnlineFilter,
): Pick<FilterMethod<ParticleMethodOptions>, "options" | "create"> {
  return {
    options: [...PARTICLE_OPTIONS, "standardErrors", ...ERROR_OPTIONS],
    create(model, options) {
      const { standardErrors = false, lag, backwardDraws, termByTerm, ...rest } = options;
      if (standardErrors !== false)
        return new StandardErrorFilter(model as BootstrapModel, { ...options, forward });
      const idle = ERROR_OPTIONS.filter((name) => ({ lag, backwardDraws, termByTerm })[name] !== undefined);
      const plain = new Plain(model as BootstrapModel, rest);
      plain.notices.push(...idle.map((name) => `The option ${name} has no effect without standardErrors.`));
      return plain;
    },
  };
}

export const particleFilters: readonly FilterMethod<ParticleMethodOptions>[] = /* @__PURE__ */ table();

function table(): FilterMethod<ParticleMethodOptions>[] {
  return [
    {
      id: "bootstrap",
      needs: ["sampler", "observationDensity"],
      ...withErrorsOnRequest("bootstrap", BootstrapFilter),
    },
    {
      id: "guided",
      needs: ["observationDensity"],
      suits: hasProposal,
      ...withErrorsOnRequest("guided", GuidedFilter),
    },
    {
      id: "apf",
      needs: ["observationDensity"],
      suits: hasProposal,
      options: PARTICLE_OPTIONS,
      create: (model, options) => new AuxiliaryFilter(model as BootstrapModel, options),
    },
  ];
}
