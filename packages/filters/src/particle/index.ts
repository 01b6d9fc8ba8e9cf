export { proposalOf } from "./automatic-proposal.js";
export * from "./bootstrap.js";
export * from "./guided.js";
export * from "./index-sampler.js";
export * from "./particle-filter.js";
export * from "./particle-options.js";
export * from "./resampling.js";
export * from "./weighted-cloud.js";
