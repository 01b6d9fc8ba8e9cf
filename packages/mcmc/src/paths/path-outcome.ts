import type { Random } from "@seqbayes/distributions";
import { feedFilter, type ForwardKind, ForwardParticleFilter } from "@seqbayes/filters";
import type { Model, Outcome, RunOptions, Series } from "@seqbayes/models";

/** A conditional filter gives no estimate of the likelihood, so it comes from an ordinary one with this many particles. */
const LIKELIHOOD_PARTICLES = 2000;

/** The {@link Outcome} of a method built on conditional filters, but for its id and seed. */
export function likelihoodOutcome(
  model: Model,
  series: Series,
  options: RunOptions & { readonly forward?: ForwardKind },
  random: Random,
): Outcome {
  const filter = new ForwardParticleFilter(model, {
    particles: LIKELIHOOD_PARTICLES,
    forward: options.forward,
    random,
  });
  feedFilter(filter, series, options);
  const outcome = filter.outcome();
  const warnings =
    outcome.impossibleAt === undefined
      ? outcome.warnings.map((text) => `For the log-likelihood only: ${text}`)
      : outcome.warnings;
  return { ...outcome, warnings };
}
