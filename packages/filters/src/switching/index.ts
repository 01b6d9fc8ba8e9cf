export {
  ConditionalJumpFilter,
  conditionalJumpFilter,
  type JumpFilterOptions,
  type JumpForm,
  type JumpModel,
} from "./jump-filter.js";
export * from "./mixture-kalman.js";
export {
  OptimalSelectionFilter,
  optimalSelectionFilter,
  type OptimalSelectionOptions,
} from "./optimal-selection.js";
export * from "./pruning.js";
export * from "./regime-branching.js";
export * from "./regime-mixture.js";
