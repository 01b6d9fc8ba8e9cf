export type * from "./method.js";
export * from "./online-filter.js";
export * from "./run-filter.js";
