import type { Data, ModelOffering, RunOptions, StateResult } from "@seqbayes/models";
import { checkOptionNames } from "@seqbayes/models";
import { runFilter } from "../core/index.js";
import { ParticleFilter } from "./particle-filter.js";
import { PARTICLE_OPTIONS, type ParticleOptions } from "./particle-options.js";

/** A model whose states can be drawn and whose observations can be scored: all that the bootstrap filter needs. */
export type BootstrapModel = ModelOffering<"sampler" | "observationDensity">;

/** The streaming form of {@link bootstrapFilter}. */
export class BootstrapFilter extends ParticleFilter {
  constructor(model: BootstrapModel, options: ParticleOptions = {}) {
    checkOptionNames("bootstrap", options, PARTICLE_OPTIONS);
    super(model, options, { method: "bootstrap" });
  }
}

/**
 * The bootstrap particle filter: particles move by the model's transition and are weighted by the observation.
 * It costs O(particles) a row. Gordon, Salmond and Smith, "Novel approach to nonlinear/non-Gaussian Bayesian
 * state estimation", 1993.
 *
 * @example
 * ```ts
 * import { bootstrapFilter } from "@seqbayes/filters";
 * import { stochasticVolatility } from "@seqbayes/models";
 *
 * bootstrapFilter(stochasticVolatility(), [0.3, -1.2, 2.1], { particles: 10_000, seed: 1 }).logLikelihood;
 * ```
 */
export function bootstrapFilter(
  model: BootstrapModel,
  data: Data,
  options: ParticleOptions & RunOptions = {},
): StateResult {
  const { onProgress, signal, ...rest } = options;
  return runFilter(new BootstrapFilter(model, rest), data, { onProgress, signal });
}
