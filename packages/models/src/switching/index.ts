export * from "./capabilities.js";
export type { Regime } from "./read-regimes.js";
export * from "./switching-linear.js";
