export * from "./double-proposal.js";
export {
  feynmanKac,
  type FeynmanKacDefinition,
  feynmanKacModel,
  type FeynmanKacOptions,
  type WeightedSample,
} from "./feynman-kac.js";
export * from "./independent-islands.js";
export {
  IndependentResamplingFilter,
  independentResamplingFilter,
  type IndependentResamplingOptions,
  SemiIndependentResamplingFilter,
  semiIndependentResamplingFilter,
  type SemiIndependentResamplingOptions,
} from "./independent-resampling.js";
export * from "./interacting-islands.js";
export * from "./island-stages.js";
export type { IslandOptions } from "./island.js";
export * from "./keep-or-replace.js";
export type { ProposalMap } from "./mapped-draws.js";
export * from "./static-resampling.js";
export type { StaticTarget, TargetPoint } from "./static-target.js";
