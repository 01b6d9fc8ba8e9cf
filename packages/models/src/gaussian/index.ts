export * from "./capabilities.js";
export * from "./linear-gaussian.js";
export type * from "./linear-gaussian-options.js";
export * from "./local-level.js";
export { linearGaussianSamplers } from "./samplers.js";
