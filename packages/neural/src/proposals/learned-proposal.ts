import { expAll, readParticle } from "@seqbayes/linalg";
import type { Cloud, Model, ParamsInput, Proposal, Snapshot, Step } from "@seqbayes/models";
import { isObserved, need } from "@seqbayes/models";
import { invertNoise } from "./invert-noise.js";
import { ProposalNetwork } from "./proposal-network.js";

/**
 * Turns standard normal `draws` into the proposal's noises, and writes the log of (standard normal density /
 * proposal density) at each. The model's map of the noise is common to both laws, so that is the ratio for the states.
 */
export function steerNoise(
  logRatio: Float64Array,
  draws: Cloud,
  { means, logSpreads }: ReturnType<ProposalNetwork["law"]>,
): Cloud {
  const noise = new Float64Array(draws.length);
  expAll(noise, logSpreads);
  logRatio.fill(0);
  for (let at = 0; at < draws.length;) {
    for (let i = 0; i < logRatio.length; i++, at++) {
      const value = (noise[at] = means[at] + noise[at] * draws[at]);
      logRatio[i] += (draws[at] * draws[at] - value * value) / 2 + logSpreads[at];
    }
  }
  return noise;
}

/** The network as the model's proposal. The first row, and any with no observation, move as the model does. */
export function proposalFrom(network: ProposalNetwork, model: Model): Proposal {
  const map = need(model, "noiseMap", network.method);
  const size = model.states.length;
  const lawFor = (parents: Cloud, count: number, step: Step): ReturnType<ProposalNetwork["law"]> =>
    network.law(network.features(model, parents, count, step));

  const draw: Proposal["draw"] = (out, logRatio, previous, step, random) => {
    const draws = new Float64Array(map.size * logRatio.length);
    random.fillNormal(draws);
    logRatio.fill(0);
    if (previous === undefined) return map.initial(out, draws, step);
    const noise = isObserved(step)
      ? steerNoise(logRatio, draws, lawFor(previous, logRatio.length, step))
      : draws;
    map.transition(out, previous, noise, step);
  };
  const { stateDensity } = model;
  if (map.size !== size || stateDensity === undefined) return { draw };

  const logRatio: Proposal["logRatio"] = (out, states, previous, step) => {
    if (previous === undefined || !isObserved(step)) return void out.fill(0);
    const count = out.length;
    const { means, logSpreads } = lawFor(previous, count, step);
    const [state, parent] = [0, 1].map(() => new Float64Array(size));
    stateDensity.transition(out, states, previous, step);
    for (let i = 0; i < count; i++) {
      if (out[i] === -Infinity) continue;
      readParticle(state, states, states.length === size ? 0 : i);
      readParticle(parent, previous, previous.length === size ? 0 : i);
      out[i] = invertNoise(map, state, parent, step).reduce((sum, value, k) => {
        const at = k * count + i;
        const standard = (value - means[at]) / Math.exp(logSpreads[at]);
        return sum + (standard * standard - value * value) / 2 + logSpreads[at];
      }, 0);
    }
  };
  return { draw, logRatio };
}

/**
 * The model with a learned proposal, which the guided filter and every method with `forward: "guided"` then use.
 * `withParams` keeps it. The result has no recipe: save the plain model and the proposal, and join them again.
 *
 * @param proposal From `learnProposal` or a `VariationalLearner`, as the object or its JSON text.
 * @throws SnapshotError when the proposal is damaged, or was learned for a model with other variables.
 */
export function withLearnedProposal<Plain extends Model>(
  model: Plain,
  proposal: Snapshot | string,
): Plain & { readonly proposal: Proposal } {
  const network = ProposalNetwork.open(model, proposal);
  const join = (plain: Plain): Plain & { readonly proposal: Proposal } => {
    const withParams = (changes: ParamsInput): Plain => join(plain.withParams(changes));
    // Descriptors are copied so that the model's costly getters stay lazy.
    return Object.defineProperties<unknown>(
      {},
      {
        ...Object.getOwnPropertyDescriptors(plain),
        ...Object.getOwnPropertyDescriptors({
          proposal: proposalFrom(network, plain),
          recipe: undefined,
          withParams,
        }),
      },
    ) as Plain & { readonly proposal: Proposal };
  };
  return join(model);
}
