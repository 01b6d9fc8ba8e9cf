export { createLearner, learnerMethods, type LearnerOptions } from "./create-learner.js";
export { FiniteOnlineEm } from "./em/finite-em.js";
export {
  ForwardOnlyOnlineEm,
  type ForwardOnlyOnlineEmOptions,
  ParisOnlineEm,
  type ParisOnlineEmOptions,
} from "./em/particle-em.js";
export { type CommonLearnerOptions, type LearnerEstimate, OnlineLearner } from "./online-learner.js";
export * from "./run-learner.js";
export * from "./score/importance-gradient.js";
export { ImportanceWeightedLearner, type ImportanceWeightedOptions } from "./score/importance-weighted.js";
export { type RecursiveLikelihoodOptions, RecursiveMaximumLikelihood } from "./score/recursive-likelihood.js";
export { SCORE_LEARNER_OPTIONS, ScoreLearner, type ScoreLearnerOptions } from "./score/score-learner.js";
export { completeScore } from "../stochastic/index.js";
