import { PARTICLE_OPTIONS, type ParticleOptions } from "@seqbayes/filters";
import type { ModelOffering } from "@seqbayes/models";
import type { SmootherMethod } from "../core/index.js";
import { smoothWithErrors } from "./marginal-errors.js";

/** The options of the smoother that reports its Monte Carlo error. */
export type VarianceSmootherOptions = ParticleOptions;

export const varianceSmoothers: readonly SmootherMethod<VarianceSmootherOptions>[] = [
  {
    id: "var-ffbs",
    needs: ["sampler", "observationDensity", "stateDensity"],
    suits: (model) => !model.observationDensity?.readsPrevious,
    options: PARTICLE_OPTIONS,
    run: (model, data, options) => smoothWithErrors(model as ModelOffering, data, options),
  },
];
