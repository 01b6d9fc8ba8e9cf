import { normalCdf, type Random } from "@seqbayes/distributions";
import { feedFilter, ForwardParticleFilter, likelihood, particleSettings } from "@seqbayes/filters";
import type { Model, Outcome, Series, Stored } from "@seqbayes/models";
import { varianceOf } from "../diagnostics/mixing.js";
import type { ParticleMetropolisOptions } from "./api.js";

/**
 * The variance of the log-likelihood estimate that costs least per effective draw lies between about 1 and 3.
 * Doucet, Pitt, Deligiannidis and Kohn, "Efficient implementation of Markov chain Monte Carlo when using an
 * unbiased likelihood estimator", 2015.
 */
const BEST_VARIANCE = 1;
/** Fewer particles than the least save no time. */
const PARTICLES = { least: 50, first: 200, most: 20_000 };
/** The most by which one tuning changes the count. */
const GROWTH = 4;
const REPLICATES = 20;

/** Whether a filter gives the model's likelihood exactly. */
export function hasExactLikelihood(model: Model): boolean {
  return model.linearGaussian !== undefined || model.finite !== undefined;
}

/** The exact likelihood, or an unbiased estimate of it by a particle filter whose size can be tuned. */
export class LikelihoodEstimator {
  readonly isExact: boolean;
  readonly settings: Stored;
  particles: number;
  /** The standard deviation of the log of an estimate, as last measured. */
  noise = 0;

  constructor(
    model: Model,
    readonly series: Series,
    readonly options: ParticleMetropolisOptions,
  ) {
    this.isExact = options.forward === undefined && hasExactLikelihood(model);
    const { resampling, ess } = particleSettings(model, options);
    const { forward = "bootstrap", particles = "auto" } = options;
    this.settings = this.isExact ? { forward: "exact" } : { forward, particles, resampling, ess };
    this.particles = options.particles ?? PARTICLES.first;
  }

  /** The share of its usual acceptance rate that a well-scaled walk keeps under this noise, roughly. */
  get ceiling(): number {
    return Math.max(2 * normalCdf(-this.noise * Math.SQRT1_2), 0.1) ** 0.75;
  }

  estimate(model: Model, random: Random): Pick<Outcome, "logLikelihood" | "impossibleAt"> {
    if (this.isExact) return likelihood(model, this.series);
    const { forward, resampling, ess } = this.options;
    const filter = new ForwardParticleFilter(model, {
      forward,
      resampling,
      ess,
      particles: this.particles,
      random,
    });
    feedFilter(filter, this.series);
    return filter;
  }

  /** Measures the noise by repeated estimates at one point and, unless the user chose the count, resizes the filter. */
  tune(estimateAtPoint: () => number): void {
    const measured = varianceOf(Float64Array.from({ length: REPLICATES }, estimateAtPoint));
    // An estimate of zero leaves no variance to measure, and calls for the most growth.
    const variance = Number.isNaN(measured) ? GROWTH * BEST_VARIANCE : measured;
    const before = this.particles;
    if (this.options.particles === undefined) {
      const factor = Math.min(Math.max(variance / BEST_VARIANCE, 1 / GROWTH), GROWTH);
      this.particles = Math.min(Math.max(Math.ceil(before * factor), PARTICLES.least), PARTICLES.most);
    }
    this.noise = Math.sqrt((variance * before) / this.particles);
  }
}
