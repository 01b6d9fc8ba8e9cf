// The matrices of a linear Gaussian model, at each value of its regimes if it has any.
import { type AffineGaussian, DataError, type GaussianStart, once, type Step } from "@seqbayes/models";
import { hasLags, markUnscored } from "../capabilities/scoring.js";
import { diffuse } from "../laws/gaussian.js";
import type { Binding } from "../run/kernel.js";
import { defineTable, type TableDefinition } from "../run/table.js";
import { type Factor, mention } from "../system.js";
import { substitute } from "../terms/algebra.js";
import { jacobian } from "../terms/derivatives.js";
import { LAGGED, lift, PREVIOUS, STATE, type Term } from "../terms/term.js";
import type { Augmented } from "./augment.js";
import { chainedJoint, independentJoint, type Joint } from "./propagate.js";

/** Each takes the regimes as whole states, and gives the law at any row. */
export interface AffineLaws {
  initial(regime: Float64Array): (step: Step) => GaussianStart;
  transition(regime: Float64Array, previous: Float64Array): (step: Step) => AffineGaussian;
  observation(regime: Float64Array): (step: Step) => AffineGaussian;
}

export function defineAffineLaws({
  system,
  linear,
  firstObservation,
  exposed,
  moved,
  anchors,
}: Augmented): (binding: Binding) => AffineLaws {
  const size = system.states.length;
  const components = system.observations.map((_, k) => k);
  const isLinear = new Set(linear);

  /** The rows and columns `kept` of a law, as an affine function of the continuous leaves of a role. */
  function affine(
    { mean, covariance, checks }: Joint,
    kept: readonly number[],
    role: number,
  ): TableDefinition<keyof AffineGaussian> {
    const means = kept.map((k) => mean[k]);
    const full = covariance();
    const blocks = {
      matrix: jacobian(means, role, linear),
      offset: substitute(means, role, (leaf) => (isLinear.has(leaf.value) ? lift(0) : leaf)),
      covariance: kept.flatMap((i) => kept.map((j) => full[i * mean.length + j])),
    };
    return { blocks, checks };
  }
  const activity = (factor: Factor): Term => (moved.has(factor) ? hasLags(factor) : lift(1));
  const observed = (factors: readonly Factor[]): Joint =>
    independentJoint(factors, components.length, hasLags);
  const tables = [
    () => affine(chainedJoint(system.initial, size), linear, PREVIOUS),
    () => affine(chainedJoint(system.transition, size, activity), linear, PREVIOUS),
    () => affine(observed(system.observation), components, STATE),
    () => affine(observed(firstObservation ?? []), components, STATE),
  ].map((define) => defineTable(system, define));
  const flat = system.initial
    .filter(({ law }) => law === diffuse)
    .map(({ targets }) => linear.indexOf(targets[0]));
  const mark = markUnscored(system, exposed);
  const mayLackLaw = exposed.some(({ reads }) => reads & (PREVIOUS | LAGGED));

  function widen(regime: Float64Array): Float64Array {
    const state = new Float64Array(size);
    state.set(regime);
    return state;
  }

  function requireAnchors({ observation }: Step): void {
    for (const [component, factor] of anchors) {
      if (!Number.isNaN(observation[component])) continue;
      const { name } = system.observations[component];
      throw new DataError(
        `${name} is missing at row 0, where ${mention(factor)} has no proper law to fill it in; start the data at a row that has it`,
      );
    }
  }

  return (binding) => {
    const [initial, transition, observation, first] = tables.map((table) => table(binding));
    return {
      initial(regime) {
        const table = initial(widen(regime), widen(regime));
        return (step) => {
          requireAnchors(step);
          const { offset: mean, covariance } = table(step);
          return { mean, covariance, diffuse: flat };
        };
      },
      transition: (regime, previous) => transition(widen(regime), widen(previous)),
      observation(regime) {
        const state = widen(regime);
        const [later, atStart] = [observation, first].map((table) => once(() => table(state, state)));
        const offset = new Float64Array(components.length);
        return (step) => {
          const law = (firstObservation && step.time === 0 ? atStart : later)()(step);
          if (!mayLackLaw) return law;
          offset.set(law.offset);
          mark(offset, step);
          return { ...law, offset };
        };
      },
    };
  };
}
