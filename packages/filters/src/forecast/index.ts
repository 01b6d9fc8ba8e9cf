export type { Forecast, ForecastFromOptions, ForecastTrack } from "./api.js";
export * from "./forecast.js";
