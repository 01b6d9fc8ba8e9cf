export * from "./evaluator.js";
export * from "./formats.js";
export type { NetworkLeaf, NetworkNode, SavedNetwork } from "./nodes.js";
export * from "./sum-product-network.js";
export * from "./to-hierarchical-tensor.js";
