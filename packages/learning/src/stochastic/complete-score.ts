import { addScaled } from "@seqbayes/linalg";
import type { AdditiveFunctional, Model } from "@seqbayes/models";
import { flattenParams, isObserved, paramGradientOf } from "@seqbayes/models";

/**
 * The gradient, in the flattened parameters, of the joint log density of states and observations. By Fisher's
 * identity its smoothed expectation is the gradient of the log-likelihood.
 *
 * @throws CapabilityError on behalf of the method with id `method`, when the model has no transition density.
 */
export function completeScore(model: Model, method: string): AdditiveFunctional {
  const gradient = paramGradientOf(model, method);
  let observed = new Float64Array(0);
  return {
    size: flattenParams(model.declarations, model.params).length,
    evaluate(out, states, previous, step) {
      if (previous === undefined) gradient.initial(out, states, step);
      else gradient.transition(out, states, previous, step);
      if (!isObserved(step)) return;
      if (observed.length !== out.length) observed = new Float64Array(out.length);
      gradient.observation(observed, states, previous, step);
      addScaled(out, observed);
    },
  };
}
