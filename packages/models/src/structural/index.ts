export { arima, type ArimaOptions, type ArimaTerms } from "./arima.js";
export { arma, type ArmaOptions } from "./arma.js";
export { cycle, type CycleOptions } from "./cycle.js";
export type { LagTerms } from "./lag-polynomial.js";
export type { Part, PartOptions, PartStart, PartSystem, PartVector } from "./part.js";
export { regression, type RegressionOptions } from "./regression.js";
export { seasonal, type SeasonalOptions } from "./seasonal.js";
export { structural, type StructuralOptions } from "./structural.js";
export { level, trend, type TrendOptions } from "./trend.js";
