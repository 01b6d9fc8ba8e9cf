export * from "./additive-smoother.js";
export * from "./additive-sums.js";
export * from "./backward-kernel.js";
export { BackwardLinks, type Children } from "./backward-links.js";
export { backwardReweighting } from "./backward-reweighting.js";
export {
  type BackwardModel,
  backwardSimulation,
  type BackwardSimulationOptions,
} from "./backward-simulation.js";
export * from "./fixed-lag-averaged.js";
export { type FixedLagOptions, FixedLagSmoother, fixedLagSmoother } from "./fixed-lag.js";
export type { LagWindow } from "./lag-window.js";
export * from "./link-density.js";
export { type AdditiveMethod, LINK_OPTIONS, type LinkOptions } from "./link-options.js";
export * from "./particle-history.js";
export { pathSpaceSmoother } from "./path-space.js";
