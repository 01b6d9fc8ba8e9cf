export * from "./conditional-filter.js";
export * from "./coupled-chains.js";
export { conditionalSmoother, parisParticleGibbs, type PathChainOptions, rollOut } from "./path-chain.js";
export * from "./smooth-by-chain.js";
export type * from "./sweep-store.js";
export {
  type ConfidenceBand,
  type UnbiasedOptions,
  type UnbiasedPlan,
  type UnbiasedResult,
  UnbiasedRun,
  unbiasedSmoother,
} from "./unbiased-smoother.js";
