export type { KalmanHistoryOptions } from "./kalman-history.js";
export * from "./kalman-smoother.js";
export * from "./smoothing-step.js";
export { simulationSmoother, type SimulationSmootherOptions } from "./simulation-smoother.js";
