export type * from "./api.js";
export {
  type BlockBridgeOptions,
  blockBridgeSmoother,
  type BridgeModel,
  bridgeSmoother,
  linearTwoFilterSmoother,
  quadraticBridgeSmoother,
} from "./bridging.js";
export { marginalizedBridgeSmoother, type MarginalizedOptions } from "./marginalized.js";
export { type SubsampledOptions, subsampledTwoFilterSmoother, twoFilterSmoother } from "./reweighting.js";
