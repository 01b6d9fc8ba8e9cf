export * from "./approximate-tensor.js";
export * from "./fit-classifier.js";
export { fitNetwork, type FitNetworkOptions, type NetworkFit } from "./fit-network.js";
export * from "./greedy-mixture.js";
export type { Points } from "./points.js";
export type { TensorialShape, VariableTree } from "./tensorial.js";
