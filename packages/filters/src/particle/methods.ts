import type { FilterMethod } from "../core/index.js";
import { hasProposal } from "./automatic-proposal.js";
import { BootstrapFilter, type BootstrapModel } from "./bootstrap.js";
import { AuxiliaryFilter, GuidedFilter } from "./guided.js";
import { PARTICLE_OPTIONS, type ParticleOptions } from "./particle-options.js";

/** The options of the particle filters. */
export type ParticleMethodOptions = ParticleOptions;

export const particleFilters: readonly FilterMethod<ParticleMethodOptions>[] = [
  {
    id: "bootstrap",
    needs: ["sampler", "observationDensity"],
    options: PARTICLE_OPTIONS,
    create: (model, options) => new BootstrapFilter(model as BootstrapModel, options),
  },
  {
    id: "guided",
    needs: ["observationDensity"],
    suits: hasProposal,
    options: PARTICLE_OPTIONS,
    create: (model, options) => new GuidedFilter(model as BootstrapModel, options),
  },
  {
    id: "apf",
    needs: ["observationDensity"],
    suits: hasProposal,
    options: PARTICLE_OPTIONS,
    create: (model, options) => new AuxiliaryFilter(model as BootstrapModel, options),
  },
];
