export type { SurrogateRegime, SwitchingSurrogate } from "./api.js";
export * from "./fit-surrogate.js";
export * from "./surrogate-filter.js";
