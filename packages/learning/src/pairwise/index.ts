export * from "./fit-pairwise-chain.js";
