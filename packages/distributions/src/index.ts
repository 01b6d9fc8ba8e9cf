export type * from "./distribution.js";
export * from "./mixture.js";
export * from "./random.js";
export * from "./shuffle.js";

// Beside each factory are its per-element functions: drawName, nameLogDensity and nameQuantile. They take the
// factory's arguments last, build no law, and answer an impossible argument with NaN in place of an error.
export * from "./counts/binomial.js";
export * from "./counts/categorical.js";
export * from "./counts/negbinomial.js";
export * from "./counts/poisson.js";
export * from "./scalar/beta.js";
export { cauchy, cauchyLogDensity, cauchyQuantile } from "./scalar/cauchy.js";
export * from "./scalar/draw-gamma.js";
export * from "./scalar/exponential.js";
export * from "./scalar/gamma.js";
export * from "./scalar/gev.js";
export * from "./scalar/normal.js";
export * from "./scalar/student.js";
export * from "./scalar/truncated-normal.js";
export * from "./scalar/uniform.js";
export * from "./scalar/vonmises.js";
export * from "./vector/dirichlet.js";
export * from "./vector/independent.js";
export * from "./vector/multivariate-student.js";
export * from "./vector/mvnormal.js";
export * from "./vector/wishart.js";

export { besselRatio, logBesselI0 } from "./special/bessel.js";
export * from "./special/beta.js";
export * from "./special/gamma.js";
export * from "./special/incomplete-beta.js";
export * from "./special/incomplete-gamma.js";
export { normalLogCdf } from "./special/normal-tail.js";
export { normalCdf, normalQuantile } from "./special/normal.js";
export * from "./special/polygamma.js";
export type { Tail } from "./special/tails.js";
export * from "./networks/index.js";
export * from "./transport/index.js";
