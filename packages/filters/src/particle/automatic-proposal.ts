import {
  choleskyLogDeterminant,
  dot,
  readParticle,
  solveLower,
  solveLowerTransposed,
  transposeMultiply,
} from "@seqbayes/linalg";
import type { Cloud, Model, Proposal, Step } from "@seqbayes/models";
import { CapabilityError, need } from "@seqbayes/models";
import { LocalGaussians } from "./local-gaussians.js";

/** The share of Laplace draws taken from the transition instead, which bounds the weights whatever the tails. */
const DEFENSIVE = 0.1;

/** Whether {@link proposalOf} succeeds. */
export function hasProposal(model: Model): boolean {
  return (
    model.proposal !== undefined ||
    (model.moments?.gaussianStates === true && model.observationGradient !== undefined)
  );
}

/**
 * The model's own proposal or, for Gaussian transitions, one derived from its derivatives. With a linear
 * Gaussian observation that is the optimal proposal, with the exact look-ahead weights. Otherwise it is
 * Laplace's approximation to it, mixed with the transition.
 *
 * @throws CapabilityError when the model has no proposal and its transitions are not Gaussian.
 */
export function proposalOf(model: Model, method: string): Proposal {
  if (model.proposal) return model.proposal;
  const parts = {
    moments: need(model, "moments", method),
    observationDensity: need(model, "observationDensity", method),
    observationGradient: need(model, "observationGradient", method),
  };
  if (!parts.moments.gaussianStates) {
    throw new CapabilityError(
      `${method} needs Gaussian transitions or a proposal of the model's own (proposal), but this model has neither. ` +
        "Methods that work on it: bootstrap",
    );
  }
  const size = model.states.length;
  const defensive = parts.moments.linearObservation ? 0 : DEFENSIVE;
  const [z, offset, whitened] = [0, 1, 2].map(() => new Float64Array(size));
  let local: LocalGaussians | undefined;

  function fitted(count: number, previous: Cloud | undefined, step: Step): LocalGaussians {
    if (local?.count !== count) local = new LocalGaussians(count, size);
    local.fit(parts, previous, step);
    return local;
  }

  /** The log of (standard normal density / proposal density) at z. */
  function logRatioAt({ modes, factors }: LocalGaussians, i: number): number {
    for (let k = 0; k < size; k++) offset[k] = z[k] - modes[i][k];
    transposeMultiply(whitened, factors[i], offset, size, size, 1);
    const excess = (dot(z, z) - dot(whitened, whitened) + choleskyLogDeterminant(factors[i], size)) / 2;
    if (defensive === 0) return -excess;
    // The larger of the two terms is taken out, so that neither overflows.
    const top = Math.max(excess, 0);
    return -top - Math.log(defensive * Math.exp(-top) + (1 - defensive) * Math.exp(excess - top));
  }

  return {
    draw(out, logRatio, previous, step, random) {
      const gaussians = fitted(logRatio.length, previous, step);
      random.fillNormal(out);
      random.fillUniform(logRatio);
      for (let i = 0; i < logRatio.length; i++) {
        readParticle(z, out, i);
        if (logRatio[i] >= defensive) {
          solveLowerTransposed(z, gaussians.factors[i], size);
          for (let k = 0; k < size; k++) z[k] += gaussians.modes[i][k];
        }
        gaussians.place(out, i, z);
        logRatio[i] = logRatioAt(gaussians, i);
      }
    },
    logRatio(out, states, previous, step) {
      const gaussians = fitted(out.length, previous, step);
      for (let i = 0; i < out.length; i++) {
        readParticle(z, states, states.length === size ? 0 : i);
        for (let k = 0; k < size; k++) z[k] -= gaussians.priorMeans[k * out.length + i];
        solveLower(z, gaussians.roots[i], size);
        out[i] = logRatioAt(gaussians, i);
      }
    },
    logLookAhead(out, previous, step) {
      out.set(fitted(out.length, previous, step).logEvidence);
      // A parent whose guess is zero may still have a child that fits, so it must keep a chance.
      const least = out.reduce((low, value) => (value > -Infinity ? Math.min(low, value) : low), 0);
      for (let i = 0; i < out.length; i++) if (!(out[i] > -Infinity)) out[i] = least;
    },
  };
}
