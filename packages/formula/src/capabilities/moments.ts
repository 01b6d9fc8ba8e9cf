import { type Moments, once } from "@seqbayes/models";
import { cauchy } from "../laws/location.js";
import { defineKernel, type Kernel } from "../run/kernel.js";
import { chainedJoint, independentJoint, isLinearGaussian, type Joint } from "../structures/propagate.js";
import { mention, type System } from "../system.js";
import { jacobian } from "../terms/derivatives.js";
import { PREVIOUS, STATE, type Term } from "../terms/term.js";
import { type Offer, refuse } from "./offer.js";
import { diffuseStart } from "./samplers.js";
import { hasLags, markUnscored, readsPrevious } from "./scoring.js";

function obstacle(system: System): string | undefined {
  const { states, initial, transition, observation } = system;
  const category = transition.find(({ targets }) => states[targets[0]].categories !== undefined);
  if (category) return `${mention(category)} is a category`;
  const heavy = [...initial, ...transition].find(({ law }) => law === cauchy);
  if (heavy) return `${mention(heavy)} is Cauchy, which has no mean or variance`;
  const pairwise = observation.find(readsPrevious);
  return pairwise ? `${mention(pairwise)} reads the previous state` : diffuseStart(system);
}

export function offerMoments(system: System): Offer<Moments> {
  const reason = obstacle(system);
  if (reason) return refuse(reason);
  const indices = system.states.map((_, k) => k);
  const inNewState = ({ reads }: Term): boolean => reads === STATE;
  const gaussianStates = [...system.initial, ...system.transition].every((factor) =>
    isLinearGaussian(factor, inNewState),
  );
  const linearObservation = system.observation.every((factor) => isLinearGaussian(factor, inNewState));

  /** The kernels of the mean, the covariance, and the Jacobian of the mean in the leaves of a role. */
  function kernelsOf(make: () => Joint, role: number): Kernel[] {
    const joint = once(make);
    const outputs = [
      () => joint().mean,
      () => joint().covariance(),
      () => jacobian(joint().mean, role, indices),
    ];
    return outputs.map((terms) => defineKernel(system, () => ({ outputs: terms(), checks: joint().checks })));
  }
  const kernels = [
    kernelsOf(() => chainedJoint(system.initial, indices.length), PREVIOUS),
    kernelsOf(() => chainedJoint(system.transition, indices.length), PREVIOUS),
    kernelsOf(() => independentJoint(system.observation, system.observations.length, hasLags), STATE),
  ];
  const mark = markUnscored(system, system.observation);

  return (binding) => {
    const [initial, transition, observation] = kernels.map((list) => {
      const [mean, covariance, slopes] = list.map((kernel) => kernel(binding));
      return { mean, covariance, slopes };
    });
    return {
      gaussianStates,
      linearObservation,
      initial(mean, covariance, step) {
        initial.mean(mean, step);
        initial.covariance(covariance, step);
      },
      transition(mean, covariance, previous, step) {
        transition.mean(mean, step, undefined, previous);
        transition.covariance(covariance, step, undefined, previous);
      },
      observation(mean, covariance, states, step) {
        observation.mean(mean, step, states);
        observation.covariance(covariance, step, states);
        mark(mean, step);
      },
      transitionJacobian: (out, previous, step) => transition.slopes(out, step, undefined, previous),
      observationJacobian: (out, states, step) => observation.slopes(out, step, states),
    };
  };
}
