export type {
  ChainOptions,
  ChainOutput,
  ChainSampleOptions,
  ConjugateUpdate,
  ParameterChain,
  ParticleGibbsOptions,
  ParticleMetropolisOptions,
} from "./api.js";
export { PosteriorRun } from "./posterior-run.js";
export * from "./samplers.js";
