import { normalizeWeights } from "@seqbayes/linalg";
import { type Cloud, type Model, need, type Step } from "@seqbayes/models";
import { steerNoise } from "./learned-proposal.js";
import { LOG_SPREAD, type ProposalNetwork } from "./proposal-network.js";

/** The step of a central difference in a noise, whose scale is 1. */
const DIFFERENCE = 1e-5;

/**
 * The log of the mean weight of one move from each parent, whose expectation over the standard normal `draws` is a
 * lower bound on the row's log density; and an unbiased estimate of that bound's gradient in the network's weights,
 * undefined when every weight is zero.
 *
 * The estimate is that of Tucker, Lawson, Gu and Maddison, "Doubly Reparameterized Gradient Estimators for Monte
 * Carlo Objectives", 2019. Unlike the plain derivative at fixed draws, its noise vanishes at the optimal proposal.
 */
export function proposalBound(
  network: ProposalNetwork,
  model: Model,
  moves: { readonly parents: Cloud; readonly features: Cloud; readonly draws: Cloud },
  step: Step,
): { bound: number; gradient?: Float64Array } {
  const { parents, features, draws } = moves;
  const { size } = network;
  const count = draws.length / size;
  const law = network.law(features);
  const weights = new Float64Array(count);
  const noise = steerNoise(weights, draws, law);
  const fits = probeObservation(network, model, parents, noise, step);
  for (let i = 0; i < count; i++) weights[i] += fits[i];
  const bound = normalizeWeights(weights, weights).logSum - Math.log(count);
  if (!Number.isFinite(bound)) return { bound };

  const slopes = new Float64Array(2 * draws.length);
  for (let k = 0, at = 0; k < size; k++) {
    for (let i = 0; i < count; i++, at++) {
      const rise = fits[(2 * k + 2) * count + i] - fits[(2 * k + 1) * count + i];
      // At the edge of the observation's support there is no slope to follow.
      const fitSlope = Number.isFinite(rise) ? rise / (2 * DIFFERENCE) : 0;
      const spread = Math.exp(law.logSpreads[at]);
      slopes[at] = weights[i] ** 2 * (fitSlope - noise[at] + draws[at] / spread);
      if (law.logSpreads[at] > LOG_SPREAD.least && law.logSpreads[at] < LOG_SPREAD.most)
        slopes[draws.length + at] = slopes[at] * spread * draws[at];
    }
  }
  return { bound, gradient: network.layers.backward(features, slopes) };
}

/** The observation's log density after each move; then after a step down and a step up in each noise in turn. */
function probeObservation(
  { size, method }: ProposalNetwork,
  model: Model,
  parents: Cloud,
  noise: Cloud,
  step: Step,
): Float64Array {
  const count = noise.length / size;
  const total = (2 * size + 1) * count;
  const tile = (cloud: Cloud): Cloud =>
    new Float64Array((cloud.length / count) * total).map(
      (_, at) => cloud[Math.floor(at / total) * count + (at % count)],
    );
  const [sources, probes] = [tile(parents), tile(noise)];
  for (let k = 0; k < size; k++) {
    for (let i = 0, at = k * total + (2 * k + 1) * count; i < count; i++, at++) {
      probes[at] -= DIFFERENCE;
      probes[at + count] += DIFFERENCE;
    }
  }
  const [states, fits] = [new Float64Array(sources.length), new Float64Array(total)];
  need(model, "noiseMap", method).transition(states, sources, probes, step);
  need(model, "observationDensity", method).logDensity(fits, states, sources, step);
  return fits;
}
