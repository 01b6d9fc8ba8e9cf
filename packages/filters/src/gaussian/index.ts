export type * from "./api.js";
export * from "./draw-gaussian.js";
export * from "./kalman-filter.js";
export * from "./kalman-steps.js";
