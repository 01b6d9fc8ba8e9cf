export type * from "./api.js";
export * from "./stochastic-volatility.js";
