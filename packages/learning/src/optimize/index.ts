export type { Maximum, Objective, SearchOptions } from "./api.js";
export { numericalGradient, numericalHessian } from "./differences.js";
export * from "./nelder-mead.js";
export * from "./quasi-newton.js";
