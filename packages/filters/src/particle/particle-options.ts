import type { Model, RandomOptions } from "@seqbayes/models";
import { numberBetween, OptionError, wholeNumber } from "@seqbayes/models";
import type { ResamplingScheme } from "./resampling.js";

/** The options of every particle filter. */
export interface ParticleOptions extends RandomOptions {
  /** Default: 1,000. */
  readonly particles?: number;
  /** Default: "systematic". */
  readonly resampling?: ResamplingScheme;
  /** Resample when the effective sample size is below this share of the particles; 1 means always. Default: 0.5. */
  readonly ess?: number;
}

/** The names of {@link ParticleOptions}. */
export const PARTICLE_OPTIONS = ["particles", "resampling", "ess", "seed", "random"] as const;

/** The most numbers that one cloud may hold. A filter keeps about ten such arrays. */
const CLOUD_LIMIT = 50_000_000;

/** Checks a count of particles, before anything is allocated for them. */
export function particleCount(model: Model, particles: unknown, name = "particles"): number {
  const count = wholeNumber(name, particles);
  const size = Math.max(model.states.length, 1);
  if (count * size > CLOUD_LIMIT) {
    const most = Math.floor(CLOUD_LIMIT / size);
    throw new OptionError(
      `${name} × state components is ${count * size}, above the limit of ${CLOUD_LIMIT}; use at most ${most}`,
    );
  }
  return count;
}

/** The options with their defaults, checked. */
export function particleSettings(
  model: Model,
  options: ParticleOptions,
): { particles: number; resampling: ResamplingScheme; ess: number } {
  return {
    particles: particleCount(model, options.particles ?? 1000),
    resampling: options.resampling ?? "systematic",
    ess: numberBetween("ess", options.ess ?? 0.5, 0, 1),
  };
}
