export * from "./align-means.js";
export type * from "./api.js";
export * from "./grouped-chains.js";
export { type Longevity, spectralLongevity } from "./grouping.js";
export * from "./ordered-chains.js";
export * from "./spectral-hmm.js";
