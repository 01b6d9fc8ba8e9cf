export * from "./pairwise-chain.js";
