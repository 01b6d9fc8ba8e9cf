export * from "./forward-backward.js";
export {
  type ChainPosterior,
  type ChainTables,
  type ForwardBackwardOptions,
  smoothChain,
} from "./smooth-chain.js";
export * from "./finite-fixed-lag.js";
export * from "./finite-paths.js";
export * from "./viterbi.js";
