import { FORWARD_OPTIONS } from "@seqbayes/filters";
import type { ModelOffering } from "@seqbayes/models";
import type { SmootherMethod } from "../core/index.js";
import { backwardReweighting, linkedMarginals } from "./backward-reweighting.js";
import {
  BACKWARD_SIMULATION_OPTIONS,
  backwardSimulation,
  type BackwardSimulationOptions,
} from "./backward-simulation.js";
import { averagedFixedLagSmoother, type AveragedFixedLagOptions } from "./fixed-lag-averaged.js";
import { fixedLagSmoother } from "./fixed-lag.js";
import { LINK_OPTIONS, type LinkOptions } from "./link-options.js";
import { pathSpaceSmoother } from "./path-space.js";

/** The options of the particle smoothers. */
export type ParticleSmootherOptions = BackwardSimulationOptions & AveragedFixedLagOptions & LinkOptions;

const FORWARD = ["sampler", "observationDensity"] as const;
const BACKWARD = ["sampler", "observationDensity", "stateDensity"] as const;

export const particleSmoothers: readonly SmootherMethod<ParticleSmootherOptions>[] = [
  {
    id: "ffbsi",
    needs: BACKWARD,
    options: BACKWARD_SIMULATION_OPTIONS,
    run: (model, data, options) => backwardSimulation(model as ModelOffering, data, options),
  },
  // On one forward pass, the forward-only form has exactly the marginals of backward reweighting.
  ...["ffbs", "ffbs-forward"].map((id): SmootherMethod<ParticleSmootherOptions> => ({
    id,
    needs: BACKWARD,
    options: FORWARD_OPTIONS,
    run: (model, data, options) => ({
      ...backwardReweighting(model as ModelOffering, data, options),
      method: id,
    }),
  })),
  ...(["paris", "adasmooth"] as const).map((id): SmootherMethod<ParticleSmootherOptions> => ({
    id,
    needs: BACKWARD,
    options: [...FORWARD_OPTIONS, ...LINK_OPTIONS[id]],
    run: (model, data, options) => linkedMarginals(id, model as ModelOffering, data, options),
  })),
  {
    id: "path-space",
    needs: FORWARD,
    options: FORWARD_OPTIONS,
    run: (model, data, options) => pathSpaceSmoother(model as ModelOffering, data, options),
  },
  {
    id: "fixed-lag",
    needs: FORWARD,
    options: [...FORWARD_OPTIONS, "lag"],
    run: (model, data, options) => fixedLagSmoother(model as ModelOffering, data, options),
  },
  {
    id: "fixed-lag-averaged",
    needs: FORWARD,
    options: [...FORWARD_OPTIONS, "lag", "reversed"],
    run: (model, data, options) => averagedFixedLagSmoother(model as ModelOffering, data, options),
  },
];
