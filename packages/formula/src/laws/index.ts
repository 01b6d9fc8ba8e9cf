import { beta, dirichlet, exponential, gamma, invgamma, uniform } from "./bounded.js";
import { bernoulli, binomial, categorical, negbinomial, poisson } from "./discrete.js";
import { lognormal, mvnormal, normal } from "./gaussian.js";
import type { Law } from "./law.js";
import { cauchy, gev, laplace, student, vonmises } from "./location.js";

/** The laws that may follow a `~`, besides `diffuse`. */
export const LAWS: readonly Law[] = [
  normal,
  mvnormal,
  student,
  cauchy,
  laplace,
  lognormal,
  uniform,
  exponential,
  gamma,
  invgamma,
  beta,
  dirichlet,
  poisson,
  bernoulli,
  binomial,
  negbinomial,
  categorical,
  vonmises,
  gev,
];
