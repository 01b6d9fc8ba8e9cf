import type { Capabilities, LinearGaussianStructure, Variable } from "../core/index.js";
import { AffineKernel } from "./affine-kernel.js";

/** The laws of the first state, of each next one, and of what is seen. */
export interface Kernels {
  readonly first: AffineKernel;
  readonly next: AffineKernel;
  readonly seen: AffineKernel;
}

export function createKernels(
  structure: LinearGaussianStructure,
  observations: readonly Variable[],
): Kernels {
  const periods = observations.map(({ period }) => period);
  return {
    first: new AffineKernel("the first state", structure.size, (step) => {
      const { mean, covariance } = structure.initial(step);
      // Nothing is given, so the matrix is never read.
      return { matrix: mean, offset: mean, covariance };
    }),
    next: new AffineKernel("the transition", structure.size, (step) => structure.transition(step)),
    seen: new AffineKernel("the observation", periods.length, (step) => structure.observation(step), periods),
  };
}

export function samplersOf({
  first,
  next,
  seen,
}: Kernels): Pick<Capabilities, "sampler" | "observationSampler"> {
  return {
    sampler: {
      initial: (out, step, random) => first.draw(out, undefined, step, random),
      transition: (out, previous, step, random) => next.draw(out, previous, step, random),
    },
    observationSampler: { draw: (out, states, _, step, random) => seen.draw(out, states, step, random) },
  };
}

/**
 * Draws from any linear Gaussian structure, for methods that go on from an exact filter. Its clouds have
 * `structure.size` runs, auxiliary components included, and a diffuse component starts at its mean.
 */
export function linearGaussianSamplers(
  structure: LinearGaussianStructure,
  observations: readonly Variable[],
): Pick<Capabilities, "sampler" | "observationSampler"> {
  return samplersOf(createKernels(structure, observations));
}
