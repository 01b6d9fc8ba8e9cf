export type {
  AutoregressiveEmission,
  CategoricalEmission,
  CustomEmission,
  Emission,
  GaussianEmission,
  GaussianMixtureEmission,
  PerState,
  PoissonEmission,
} from "./emissions/api.js";
export { withLags } from "./emissions/autoregressive.js";
export type { EmissionStatistics, ExpectedCounts, HmmEstimator, MaximizationRules } from "./estimator.js";
export { type FiniteCapabilities, finiteCapabilities } from "./finite-capabilities.js";
export { drawFiniteStates } from "./finite-states.js";
export * from "./hidden-markov.js";
export type { HiddenChainOptions, HiddenMarkovModel } from "./hmm-model.js";
export * from "./k-means.js";
