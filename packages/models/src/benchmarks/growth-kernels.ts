import { compileProgram, type Expression, expression as e, type Operand } from "@seqbayes/linalg";
import type { Cloud, Step } from "../core/index.js";
import { once } from "../core/index.js";

/** What is not a parameter of the growth model. */
export interface GrowthConstants {
  readonly initialMean: number;
  readonly initialVariance: number;
  readonly firstTime: number;
}

/** One formula of the growth model, over a cloud of states (or their noise) and the states before. */
export type GrowthKernel = (
  out: Cloud,
  states: Cloud | undefined,
  previous: Cloud | undefined,
  step: Step,
) => void;

type Formula =
  | "start"
  | "move"
  | "centre"
  | "slope"
  | "signal"
  | "signalSlope"
  | "observationCurvature"
  | `log${"Start" | "Move" | "Observation"}`
  | `${"start" | "move" | "observation"}InState`
  | "moveInPrevious"
  | `${"move" | "observation"}InParams`
  | `${"start" | "move"}Sums`;

/** The formulas by name, under the parameters that they were bound to. */
export type GrowthKernels = (name: Formula) => GrowthKernel;

const PARAMS = 4;

/** Gives a function that binds the formulas to flat parameters: one set for all, or a cloud of them. */
export function growthKernels(
  constants: GrowthConstants,
  perParticle: boolean,
): (params: Cloud) => GrowthKernels {
  const param = (k: number): Expression => (perParticle ? e.component(2, k) : e.scalar(k));
  const programs = Object.fromEntries(
    Object.entries(formulas(constants, param)).map(([name, outputs]) => [
      name,
      once(() => compileProgram(outputs, [1, 1, PARAMS])),
    ]),
  );
  return (params) => {
    const scalars = new Float64Array(PARAMS + 2);
    if (!perParticle) scalars.set(params);
    return (name) => (out, states, previous, step) => {
      scalars[PARAMS] = 8 * Math.cos(1.2 * (constants.firstTime + step.time - 1));
      scalars[PARAMS + 1] = step.observation[0];
      programs[name]()(out, [states, previous, params], scalars);
    };
  };
}

const square = (value: Operand): Expression => e.multiply(value, value);

function logNormal(gap: Operand, variance: Operand): Expression {
  const constant = e.multiply(e.log(e.multiply(variance, 2 * Math.PI)), -0.5);
  return e.add(e.multiply(square(gap), e.divide(-0.5, variance)), constant);
}

function formulas(
  { initialMean, initialVariance }: GrowthConstants,
  param: (k: number) => Expression,
): Record<Formula, Expression[]> {
  const [x, before, forcing, y] = [e.component(0), e.component(1), e.scalar(PARAMS), e.scalar(PARAMS + 1)];
  const [persistence, gain, stateVariance, observationVariance] = [0, 1, 2, 3].map(param);
  const [zero, one] = [e.constant(0), e.constant(1)];
  const damping = e.add(square(before), 1);
  const drift = e.add(e.divide(e.multiply(before, 25), damping), forcing);
  const centre = e.add(e.multiply(before, persistence), drift);
  const slope = e.add(persistence, e.divide(e.multiply(e.subtract(1, square(before)), 25), square(damping)));
  const [shock, rest] = [e.subtract(x, centre), e.subtract(x, drift)];
  const [signal, signalSlope] = [e.multiply(square(x), gain), e.multiply(x, e.multiply(gain, 2))];
  const error = e.subtract(y, signal);
  const [pull, push] = [e.divide(shock, stateVariance), e.divide(error, observationVariance)];
  const inVariance = (score: Expression, variance: Expression): Expression =>
    e.multiply(e.subtract(square(score), e.divide(1, variance)), 0.5);
  /** Zero where the observation is missing. */
  const seen = (...outputs: Expression[]): Expression[] =>
    outputs.map((output) => e.select(e.equal(y, y), output, 0));
  const observedSums = seen(one, square(square(x)), e.multiply(square(x), y), square(y));
  return {
    start: [e.add(e.multiply(x, Math.sqrt(initialVariance)), initialMean)],
    move: [e.add(e.multiply(x, e.sqrt(stateVariance)), centre)],
    centre: [centre],
    slope: [slope],
    signal: [signal],
    signalSlope: [signalSlope],
    logStart: [logNormal(e.subtract(x, initialMean), initialVariance)],
    logMove: [logNormal(shock, stateVariance)],
    logObservation: seen(logNormal(error, observationVariance)),
    startInState: [e.divide(e.subtract(initialMean, x), initialVariance)],
    moveInState: [e.negate(pull)],
    moveInPrevious: [e.multiply(pull, slope)],
    observationInState: seen(e.multiply(push, signalSlope)),
    observationCurvature: seen(
      e.subtract(e.multiply(push, e.multiply(gain, 2)), e.divide(square(signalSlope), observationVariance)),
    ),
    moveInParams: [e.multiply(pull, before), zero, inVariance(pull, stateVariance), zero],
    observationInParams: seen(zero, e.multiply(push, square(x)), zero, inVariance(push, observationVariance)),
    // Each equation is a regression through the origin, summed as 1, regressor², product and response².
    startSums: [zero, zero, zero, zero, ...observedSums],
    moveSums: [one, square(before), e.multiply(before, rest), square(rest), ...observedSums],
  };
}
