import type { Capabilities, Capability } from "./capabilities.js";
import { CapabilityError } from "./errors.js";
import type { Model } from "./model.js";

const MEANING: Record<Capability, string> = {
  sampler: "a way to draw states",
  noiseMap: "states written as functions of Gaussian noise",
  observationDensity: "an observation density",
  observationSampler: "a way to draw observations",
  stateDensity: "a transition density",
  transitionBound: "an upper bound on the transition density",
  proposal: "a proposal",
  paramGradient: "gradients in the parameters",
  stateGradient: "gradients of the transition density in the states",
  observationGradient: "derivatives of the observation density in the state",
  moments: "conditional means and covariances",
  statistics: "sufficient statistics with an M-step",
  perParticle: "parameters that differ between particles",
  linearGaussian: "a linear Gaussian model",
  finite: "a model with finitely many states",
  switchingLinear: "a switching linear model",
};

/** The error for a method that asks for a capability which the model lacks. */
export function missingCapability(
  model: Model,
  capability: Capability,
  method: string,
  alternatives: readonly string[],
): CapabilityError {
  const reason = model.lacks?.[capability] ?? "this model does not offer that";
  const wayOut = alternatives.length > 0 ? `. Methods that work on it: ${alternatives.join(", ")}` : "";
  return new CapabilityError(
    `${method} needs ${MEANING[capability]} (${capability}), but ${reason}${wayOut}`,
  );
}

/**
 * Takes one capability from a model, on behalf of the method with id `method`.
 * @throws CapabilityError naming the capability, why the model lacks it, and methods that would work.
 */
export function need<Name extends Capability>(
  model: Model,
  capability: Name,
  method: string,
): Capabilities[Name] {
  const found = (model as Partial<Capabilities>)[capability];
  if (found !== undefined) return found;
  const basic = {
    kalman: model.linearGaussian,
    "forward-backward": model.finite,
    bootstrap: model.sampler && model.observationDensity,
  };
  const alternatives = Object.entries(basic).flatMap(([id, offered]) => (offered ? [id] : []));
  throw missingCapability(model, capability, method, alternatives);
}
