import type { ModelOffering } from "@seqbayes/models";
import type { SmootherMethod } from "../core/index.js";
import { kalmanSmoother } from "./kalman-smoother.js";
import {
  SIMULATION_OPTIONS,
  simulationSmoother,
  type SimulationSmootherOptions,
} from "./simulation-smoother.js";

export type GaussianSmootherOptions = Pick<SimulationSmootherOptions, (typeof SIMULATION_OPTIONS)[number]>;

export const gaussianSmoothers: readonly SmootherMethod<GaussianSmootherOptions>[] = [
  {
    id: "kalman",
    needs: ["linearGaussian"],
    options: ["memoryLimit", "steadyState"],
    run: (model, data, options) => kalmanSmoother(model as ModelOffering<"linearGaussian">, data, options),
  },
  {
    id: "simulation-smoother",
    needs: ["linearGaussian"],
    options: SIMULATION_OPTIONS,
    run: (model, data, options) =>
      simulationSmoother(model as ModelOffering<"linearGaussian">, data, options),
  },
];
