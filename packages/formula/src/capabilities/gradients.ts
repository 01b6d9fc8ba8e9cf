import type { ObservationGradient, ParamGradient, StateGradient } from "@seqbayes/models";
import { uniform } from "../laws/bounded.js";
import { exact } from "../laws/gaussian.js";
import { mention, type System } from "../system.js";
import { jacobian } from "../terms/derivatives.js";
import { PARAM, PREVIOUS, STATE } from "../terms/term.js";
import {
  observationKernel,
  type Outputs,
  singularity,
  stateKernel,
  stateSingularity,
} from "./log-densities.js";
import { type Offer, refuse } from "./offer.js";

function gradientIn(role: number, size: number): Outputs {
  const indices = Array.from({ length: size }, (_, k) => k);
  return (term) => jacobian([term], role, indices);
}

/** Why nothing can be differentiated in the states, if so. */
export function discreteState({ states, transition }: System): string | undefined {
  const found = transition.find(
    ({ law, targets }) => law.family === "discrete" || states[targets[0]].categories,
  );
  return found && `${mention(found)} takes whole numbers`;
}

export function offerParamGradient(system: System): Offer<ParamGradient> {
  const factors = [...system.initial, ...system.transition, ...system.observation];
  // A density that jumps at an edge which the parameters move has a gradient whose mean is not the score.
  const edged = factors.find(({ law, reads }) => (law === uniform || law === exact) && reads & PARAM);
  const obstacles = [stateSingularity(system), singularity(system, system.observation)];
  const outputs = gradientIn(PARAM, system.paramCount);
  const kernels = [
    stateKernel(system, system.initial, outputs),
    stateKernel(system, system.transition, outputs),
    observationKernel(system, outputs),
  ];
  return (binding) => {
    const [initial, transition, observation] = kernels.map((kernel) => kernel(binding));
    return (
      obstacles[0](binding) ??
      obstacles[1](binding) ??
      (edged && `the parameters move the edge of the support of ${mention(edged)}`) ?? {
        initial: (out, states, step) => initial(out, step, states),
        transition: (out, states, previous, step) => transition(out, step, states, previous),
        observation: (out, states, previous, step) => observation(out, step, states, previous),
      }
    );
  };
}

export function offerStateGradient(system: System): Offer<StateGradient> {
  const discrete = discreteState(system);
  if (discrete) return refuse(discrete);
  const obstacle = singularity(system, [...system.transition, ...system.initial]);
  const size = system.states.length;
  const kernels = [
    stateKernel(system, system.initial, gradientIn(STATE, size)),
    stateKernel(system, system.transition, gradientIn(STATE, size)),
    stateKernel(system, system.transition, gradientIn(PREVIOUS, size)),
  ];
  return (binding) => {
    const [initial, inNewer, inOlder] = kernels.map((kernel) => kernel(binding));
    return (
      obstacle(binding) ?? {
        initial: (out, states, step) => initial(out, step, states),
        transition: (out, states, previous, step) => inNewer(out, step, states, previous),
        transitionInPrevious: (out, states, previous, step) => inOlder(out, step, states, previous),
      }
    );
  };
}

export function offerObservationGradient(system: System): Offer<ObservationGradient> {
  const discrete = discreteState(system);
  if (discrete) return refuse(discrete);
  const obstacle = singularity(system, system.observation);
  const indices = system.states.map((_, k) => k);
  const first = gradientIn(STATE, indices.length);
  const kernels = [
    observationKernel(system, first),
    observationKernel(system, (term) => jacobian(first(term), STATE, indices)),
  ];
  return (binding) => {
    const [gradient, hessian] = kernels.map((kernel) => kernel(binding));
    return (
      obstacle(binding) ?? {
        gradient: (out, states, previous, step) => gradient(out, step, states, previous),
        hessian: (out, states, previous, step) => hessian(out, step, states, previous),
      }
    );
  };
}
