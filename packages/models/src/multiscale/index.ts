export { decimatedVolatility, groupReturns } from "./decimated-volatility.js";
export { multiscaleVolatility } from "./multiscale-volatility.js";
export { multiscaleCovariance, type MultiscaleParams } from "./params.js";
