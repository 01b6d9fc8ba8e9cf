export * from "./bootstrap.js";
export * from "./index-sampler.js";
export * from "./particle-filter.js";
export * from "./particle-options.js";
export * from "./resampling.js";
export * from "./weighted-cloud.js";
