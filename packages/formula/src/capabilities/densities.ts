import type { ObservationDensity, StateDensity } from "@seqbayes/models";
import type { System } from "../system.js";
import {
  observationKernel,
  type Outputs,
  singularity,
  stateKernel,
  stateSingularity,
} from "./log-densities.js";
import type { Offer } from "./offer.js";
import { readsPrevious } from "./scoring.js";

const itself: Outputs = (logDensity) => [logDensity];

export function offerObservationDensity(system: System): Offer<ObservationDensity> {
  const obstacle = singularity(system, system.observation);
  const kernel = observationKernel(system, itself);
  const pairwise = system.observation.some(readsPrevious);
  return (binding) => {
    const run = kernel(binding);
    return (
      obstacle(binding) ?? {
        readsPrevious: pairwise,
        logDensity: (out, states, previous, step) => run(out, step, states, previous),
      }
    );
  };
}

export function offerStateDensity(system: System): Offer<StateDensity> {
  const obstacle = stateSingularity(system);
  const kernels = [system.initial, system.transition].map((factors) => stateKernel(system, factors, itself));
  return (binding) => {
    const [initial, transition] = kernels.map((kernel) => kernel(binding));
    return (
      obstacle(binding) ?? {
        initial: (out, states, step) => initial(out, step, states),
        transition: (out, states, previous, step) => transition(out, step, states, previous),
      }
    );
  };
}
