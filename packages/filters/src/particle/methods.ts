import type { FilterMethod } from "../core/index.js";
import { BootstrapFilter, type BootstrapModel } from "./bootstrap.js";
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
];
