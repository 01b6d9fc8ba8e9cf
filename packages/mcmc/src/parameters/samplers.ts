import type { Data, Model, ModelOffering } from "@seqbayes/models";
import type { SampleResult } from "../core/index.js";
import type { ParticleGibbsOptions, ParticleMetropolisOptions } from "./api.js";
import { PosteriorRun } from "./posterior-run.js";

/**
 * Particle marginal Metropolis-Hastings: the posterior of the parameters, exact as the iterations grow, with any
 * number of particles. An iteration runs one filter, which is the Kalman or the forward filter where the model
 * allows. The proposal and the particle count adapt in the warm-up only. Andrieu, Doucet and Holenstein, "Particle
 * Markov chain Monte Carlo methods", 2010.
 *
 * @throws ParameterError when a free parameter has no prior.
 * @throws NumericalError when no start has a positive posterior density.
 * @example
 * ```ts
 * import { exponential } from "@seqbayes/distributions";
 * import { particleMetropolis } from "@seqbayes/mcmc";
 * import { localLevel } from "@seqbayes/models";
 *
 * const priors = { levelVariance: exponential(1), observationVariance: exponential(1) };
 * particleMetropolis(localLevel(), { y: [1, 2, NaN, 4] }, { priors, seed: 1 }).posterior.levelVariance.mean;
 * ```
 */
export function particleMetropolis(
  model: Model,
  data: Data,
  options: ParticleMetropolisOptions = {},
): SampleResult {
  return new PosteriorRun(model, data, { ...options, method: "pmmh" }).run();
}

/**
 * Particle Gibbs with ancestor sampling: the joint posterior of the parameters and the states, exact as the
 * iterations grow, with as few as 2 particles. It mixes slowly in a parameter that the path pins down, such as a
 * small state noise. Lindsten, Jordan and Schön, "Particle Gibbs with ancestor sampling", 2014.
 *
 * @throws ParameterError when a free parameter has no prior.
 * @throws NumericalError when no start has a positive posterior density.
 */
export function particleGibbs(
  model: ModelOffering<"sampler" | "observationDensity" | "stateDensity">,
  data: Data,
  options: ParticleGibbsOptions = {},
): SampleResult {
  return new PosteriorRun(model, data, { ...options, method: "pgas" }).run();
}
