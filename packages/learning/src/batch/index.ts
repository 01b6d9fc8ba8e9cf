export { type ApproximationEmOptions, stochasticApproximationEm } from "./em/approximation-em.js";
export {
  monteCarloEm,
  type MonteCarloEmOptions,
  particleSmootherEm,
  type SmootherEmOptions,
} from "./em/monte-carlo-em.js";
export { iteratedFiltering, type IteratedFilteringOptions } from "./iterated-filtering.js";
export { particleNewton, type ParticleNewtonOptions } from "./score/particle-newton.js";
export {
  gibbsScoreAscent,
  parisScoreAscent,
  type ParisScoreAscentOptions,
  type ScoreAscentOptions,
} from "./score/score-ascent.js";
export * from "./score/score-climbing.js";
export type { GaussianLink, PathSurrogate } from "./score/surrogate.js";
