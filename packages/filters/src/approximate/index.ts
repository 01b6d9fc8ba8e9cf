export { EnsembleKalmanFilter, ensembleKalmanFilter, type EnsembleOptions } from "./ensemble-kalman.js";
export * from "./extended-kalman.js";
export * from "./interacting-models.js";
export type * from "./linearizing-filter.js";
export * from "./unscented-kalman.js";
