export type * from "./api.js";
export * from "./draw-gaussian.js";
export * from "./filter-series.js";
export * from "./kalman-filter.js";
export * from "./kalman-steps.js";
export * from "./kalman-residuals.js";
export type { ResidualTest } from "./residual-tests.js";
