export * from "./alternating.js";
export {
  linearPairwiseCovariances,
  linearPairwiseModel,
  type LinearPairwiseSystem,
} from "./linear-pairwise.js";
export * from "./realize-covariances.js";
