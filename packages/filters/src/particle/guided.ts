import type { Data, Model, ModelOffering, RunOptions, StateResult } from "@seqbayes/models";
import { CapabilityError, checkOptionNames, oneOf } from "@seqbayes/models";
import { runFilter } from "../core/index.js";
import { proposalOf } from "./automatic-proposal.js";
import { ParticleFilter, type ParticleVariant } from "./particle-filter.js";
import { PARTICLE_OPTIONS, type ParticleOptions } from "./particle-options.js";

/** The filters that differ only in their proposal, on any of which a smoother or a learner can run. */
export type ForwardKind = "bootstrap" | "guided" | "apf";

/** The options of a method that runs on a particle filter. */
export interface ForwardOptions extends ParticleOptions {
  /** The filter of the forward pass. Default: "bootstrap". */
  readonly forward?: ForwardKind;
}

/** The names of {@link ForwardOptions}. */
export const FORWARD_OPTIONS = ["particles", "resampling", "ess", "seed", "random", "forward"] as const;

/** How the filter of that kind gets its proposal from a model. */
export function forwardProposal(kind: ForwardKind = "bootstrap"): ParticleVariant["proposal"] {
  if (oneOf("forward", kind, ["bootstrap", "guided", "apf"]) === "bootstrap") return undefined;
  return (model) => {
    const proposal = proposalOf(model, kind);
    if (kind === "guided")
      return { draw: proposal.draw.bind(proposal), logRatio: proposal.logRatio?.bind(proposal) };
    if (proposal.logLookAhead) return proposal;
    throw new CapabilityError(
      "apf needs look-ahead weights, but the model's proposal has none. Methods that work on it: guided",
    );
  };
}

/** The filter that `options.forward` names. It reads {@link ForwardOptions} only, and leaves other options to the caller. */
export class ForwardParticleFilter extends ParticleFilter {
  constructor(model: Model, options: ForwardOptions = {}) {
    super(model, options, {
      method: options.forward ?? "bootstrap",
      proposal: forwardProposal(options.forward),
    });
  }
}

/** The streaming form of {@link guidedFilter}. */
export class GuidedFilter extends ForwardParticleFilter {
  constructor(model: ModelOffering<"observationDensity">, options: ParticleOptions = {}) {
    checkOptionNames("guided", options, PARTICLE_OPTIONS);
    super(model, { ...options, forward: "guided" });
  }
}

/** The streaming form of {@link auxiliaryFilter}. */
export class AuxiliaryFilter extends ForwardParticleFilter {
  constructor(model: ModelOffering<"observationDensity">, options: ParticleOptions = {}) {
    checkOptionNames("apf", options, PARTICLE_OPTIONS);
    super(model, { ...options, forward: "apf" });
  }
}

/**
 * A particle filter whose moves look at the observation, by the proposal of {@link proposalOf}. It pays off
 * when observations are sharp. Doucet, Godsill and Andrieu, "On sequential Monte Carlo sampling methods for
 * Bayesian filtering", 2000.
 */
export function guidedFilter(
  model: ModelOffering<"observationDensity">,
  data: Data,
  options: ParticleOptions & RunOptions = {},
): StateResult {
  const { onProgress, signal, ...rest } = options;
  return runFilter(new GuidedFilter(model, rest), data, { onProgress, signal });
}

/**
 * As {@link guidedFilter}, with parents also chosen by how well they predict the observation. With Gaussian
 * transitions, a linear Gaussian observation and `ess: 1` it is fully adapted: all weights are equal. Pitt and
 * Shephard, "Filtering via simulation: auxiliary particle filters", 1999.
 */
export function auxiliaryFilter(
  model: ModelOffering<"observationDensity">,
  data: Data,
  options: ParticleOptions & RunOptions = {},
): StateResult {
  const { onProgress, signal, ...rest } = options;
  return runFilter(new AuxiliaryFilter(model, rest), data, { onProgress, signal });
}
