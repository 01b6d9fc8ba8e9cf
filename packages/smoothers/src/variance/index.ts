export * from "./additive-errors.js";
export * from "./marginal-errors.js";
