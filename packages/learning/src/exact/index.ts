export { maximumLikelihood, type MaximumLikelihoodOptions } from "./maximum-likelihood.js";
export { kalmanEm, type KalmanEmOptions } from "./em/kalman-em.js";
