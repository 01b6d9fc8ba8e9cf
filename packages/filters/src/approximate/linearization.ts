import type { AffineGaussian, Cloud, Model, Moments, Step, Variable } from "@seqbayes/models";
import { CapabilityError, need, NumericalError, wrapAngle } from "@seqbayes/models";
import type { GaussianState } from "../gaussian/index.js";

/** One of a model's two conditional laws given a state: the next state, or the observation. */
export interface ConditionalLaw {
  readonly states: readonly Variable[];
  /** What it is the law of. */
  readonly outputs: readonly Variable[];
  moments(mean: Cloud, covariance: Cloud, states: Cloud, step: Step): void;
  jacobian(out: Cloud, states: Cloud, step: Step): void;
}

/** Writes the affine law that stands in for a conditional law around a Gaussian law of the state. */
export type Linearizer = (out: AffineGaussian, state: GaussianState, step: Step) => void;

/** @throws CapabilityError when a state is categorical, since no Gaussian can stand for it. */
export function needContinuousStates({ states }: Model, method: string): void {
  const discrete = states.find(({ categories }) => categories !== undefined);
  if (discrete !== undefined) {
    throw new CapabilityError(
      `${method} needs continuous states, but ${discrete.name} is categorical; try imm or bootstrap`,
    );
  }
}

/** The moments of a model whose states are all continuous, and its two laws. */
export function conditionalLaws(
  model: Model,
  method: string,
): { moments: Moments; transition: ConditionalLaw; observation: ConditionalLaw } {
  const moments = need(model, "moments", method);
  needContinuousStates(model, method);
  const { states, observations } = model;
  return {
    moments,
    transition: {
      states,
      outputs: states,
      moments: moments.transition.bind(moments),
      jacobian: moments.transitionJacobian.bind(moments),
    },
    observation: {
      states,
      outputs: observations,
      moments: moments.observation.bind(moments),
      jacobian: moments.observationJacobian.bind(moments),
    },
  };
}

/** Room for an affine law of `rows` components given `columns`. */
export function createAffine(rows: number, columns: number): AffineGaussian {
  return {
    matrix: new Float64Array(rows * columns),
    offset: new Float64Array(rows),
    covariance: new Float64Array(rows * rows),
  };
}

/** For an angle, the equal value within half a period of zero; for any other component, the value itself. */
export function principal(value: number, { period }: Variable): number {
  return period === undefined ? value : wrapAngle(value, period);
}

/** The first-order Taylor expansion at the mean, with the noise that the model has there. */
export function taylorLinearizer(law: ConditionalLaw): Linearizer {
  return (out, { mean }, step) => {
    law.moments(out.offset, out.covariance, mean, step);
    law.jacobian(out.matrix, mean, step);
    anchorAt(out, mean);
  };
}

/** Turns an offset that holds the law's value at `state` into its value at zero. */
export function anchorAt({ matrix, offset }: AffineGaussian, state: Float64Array): void {
  for (let i = 0; i < offset.length; i++) {
    for (let k = 0; k < state.length; k++) offset[i] -= matrix[i * state.length + k] * state[k];
  }
}

/** @throws NumericalError unless component `index` of a law has a finite mean, variance and slopes. */
export function checkFinite(
  { matrix, offset, covariance }: AffineGaussian,
  index: number,
  { name }: Variable,
  method: string,
  step: Step,
): void {
  const columns = matrix.length / offset.length;
  let slopes = 0;
  for (let k = 0; k < columns; k++) slopes += matrix[index * columns + k];
  const variance = covariance[index * offset.length + index];
  if (Number.isFinite(slopes + offset[index] + variance)) return;
  const part = Number.isFinite(variance) ? "mean or slope" : "variance";
  throw new NumericalError(
    `${method}: ${name} has no finite ${part} at row ${step.time}, around the state that the filter expects there`,
  );
}
