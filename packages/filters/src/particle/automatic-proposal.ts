import { expAll, logAll } from "@seqbayes/linalg";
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
  let local: LocalGaussians | undefined;
  let guided = new Int32Array(0);
  let spare = new Float64Array(0);

  function fitted(count: number, previous: Cloud | undefined, step: Step): LocalGaussians {
    if (local?.count !== count) {
      local = new LocalGaussians(count, size);
      [guided, spare] = [new Int32Array(count), new Float64Array(count)];
    }
    local.fit(parts, previous, step);
    return local;
  }

  return {
    draw(out, logRatio, previous, step, random) {
      const gaussians = fitted(logRatio.length, previous, step);
      random.fillNormal(out);
      random.fillUniform(logRatio);
      gaussians.drawChildren(out, logRatio, listAtLeast(guided, logRatio, defensive));
      toLogRatio(logRatio, defensive, spare);
    },
    logRatio(out, states, previous, step) {
      fitted(out.length, previous, step).logExcess(out, states);
      toLogRatio(out, defensive, spare);
    },
    logLookAhead(out, previous, step) {
      out.set(fitted(out.length, previous, step).logEvidence);
      // A parent whose guess is zero may still have a child that fits, so it must keep a chance.
      let least = 0;
      for (let i = 0; i < out.length; i++) if (out[i] < least && out[i] > -Infinity) least = out[i];
      for (let i = 0; i < out.length; i++) if (!(out[i] > -Infinity)) out[i] = least;
    },
  };
}

/** The indices of the values that reach `least`, as a view of `list`. */
function listAtLeast(list: Int32Array, values: Float64Array, least: number): Int32Array {
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    list[count] = i;
    count += Number(values[i] >= least);
  }
  return list.subarray(0, count);
}

/** Turns each log of (Gaussian / transition) into the log of (transition / their mixture). */
function toLogRatio(excess: Float64Array, defensive: number, spare: Float64Array): void {
  if (defensive === 0) {
    for (let i = 0; i < excess.length; i++) excess[i] = -excess[i];
    return;
  }
  // The larger of the two terms is taken out, so that neither overflows.
  for (let i = 0; i < excess.length; i++) spare[i] = -Math.abs(excess[i]);
  expAll(spare, spare);
  for (let i = 0; i < excess.length; i++) {
    const larger = defensive + Number(excess[i] > 0) * (1 - 2 * defensive);
    spare[i] = larger + (1 - larger) * spare[i];
  }
  logAll(spare, spare);
  for (let i = 0; i < excess.length; i++) excess[i] = -Math.max(excess[i], 0) - spare[i];
}
