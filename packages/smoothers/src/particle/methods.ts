import type { ModelOffering } from "@seqbayes/models";
import type { SmootherMethod } from "../core/index.js";
import {
  BACKWARD_SIMULATION_OPTIONS,
  backwardSimulation,
  type BackwardSimulationOptions,
} from "./backward-simulation.js";

/** The options of the particle smoothers. */
export type ParticleSmootherOptions = BackwardSimulationOptions;

export const particleSmoothers: readonly SmootherMethod<ParticleSmootherOptions>[] = [
  {
    id: "ffbsi",
    needs: ["sampler", "observationDensity", "stateDensity"],
    options: BACKWARD_SIMULATION_OPTIONS,
    run: (model, data, options) => backwardSimulation(model as ModelOffering, data, options),
  },
];
