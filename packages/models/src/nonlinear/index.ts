export * from "./stochastic-volatility.js";
