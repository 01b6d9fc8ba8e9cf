export * from "./capabilities.js";
export * from "./linear-gaussian.js";
export type * from "./linear-gaussian-options.js";
export * from "./local-level.js";
export { linearGaussianSamplers } from "./samplers.js";
export type { CountsPiece, DensityPiece, ProductsPiece, RegressionPiece } from "./statistics/api.js";
export { separableStatistics } from "./statistics/separable-statistics.js";
