import type { FiniteStructure } from "@seqbayes/models";
import { observationKernel, singularity } from "../capabilities/log-densities.js";
import { type Offer, refuse } from "../capabilities/offer.js";
import { readsPrevious } from "../capabilities/scoring.js";
import { mention, type System } from "../system.js";
import { createGrid, offerChain, overPairs } from "./chain.js";

export function offerFinite(system: System): Offer<FiniteStructure> {
  const open = system.transition.find(({ targets }) => system.states[targets[0]].categories === undefined);
  if (open) return refuse(`${mention(open)} is not categorical or Bernoulli from its start`);
  const grid = createGrid(system);
  const offer = offerChain(system, grid);
  const obstacle = singularity(system, system.observation);
  const kernel = observationKernel(system, (logDensity) => [logDensity]);
  const pairwise = system.observation.some(readsPrevious);

  return (binding) => {
    const chain = obstacle(binding) ?? offer(binding);
    if (typeof chain === "string") return chain;
    const run = kernel(binding);
    const { size } = grid;
    return {
      ...chain,
      readsPrevious: pairwise,
      logEmission(out, step) {
        if (pairwise && step.time > 0) overPairs(out, step, grid, run);
        else run(out.length === size ? out : out.subarray(0, size), step, grid.cloud());
      },
    };
  };
}
