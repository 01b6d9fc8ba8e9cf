export * from "./backward-kernel.js";
export {
  backwardSimulation,
  type BackwardSimulationOptions,
  type PathResult,
} from "./backward-simulation.js";
export * from "./link-density.js";
export * from "./particle-history.js";
