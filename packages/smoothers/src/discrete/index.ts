export * from "./forward-backward.js";
export {
  type ChainPosterior,
  type ChainTables,
  type ForwardBackwardOptions,
  smoothChain,
} from "./smooth-chain.js";
