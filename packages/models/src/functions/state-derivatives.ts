import type { Moments, ObservationGradient, StateGradient } from "../core/capabilities.js";
import type { Cloud } from "../core/model.js";
import { isObserved } from "../core/series.js";
import { type Call, type Caller, NO_LAW } from "./caller.js";
import { logDensityGradient, logDensityHessian, meanJacobian } from "./differences.js";
import {
  type AnyLaw,
  type LawMoments,
  logDensityOf,
  momentsOf,
  refuse,
  smoothnessFault,
} from "./law-traits.js";
import { particleEntries, storeEntries, type Value } from "./space.js";

type LawAt = (state: readonly number[]) => AnyLaw;

export function stateGradient(caller: Caller): StateGradient {
  const { states } = caller.blueprint;
  const logDensity = (law: AnyLaw, value: Value): number => {
    refuse(smoothnessFault(law, states));
    return logDensityOf(law, states, value);
  };
  const inValue = (out: Cloud, call: Call, values: Cloud): void =>
    caller.each(call, out.length / states.size, (law, i) => {
      const at = (point: readonly number[]): number => logDensity(law, states.fromEntries(point));
      storeEntries(out, i, logDensityGradient(at, particleEntries(values, states.size, i)));
    });
  return {
    initial: (out, values, step) => inValue(out, { part: "initial", step }, values),
    transition: (out, values, given, step) => inValue(out, { part: "transition", step, given }, values),
    transitionInPrevious: (out, values, given, step) =>
      inGivenState(caller, out, states.size, { part: "transition", step, given }, (lawAt, point, i) =>
        logDensityGradient((state) => logDensity(lawAt(state), states.read(values, i)), point),
      ),
  };
}

export function observationGradient(caller: Caller): ObservationGradient {
  const { states, observations } = caller.blueprint;
  const derivative =
    (width: number, differentiate: typeof logDensityGradient): ObservationGradient["gradient"] =>
    (out, given, previous, step) => {
      out.fill(0);
      if (!isObserved(step)) return;
      inGivenState(caller, out, width, { part: "observation", step, given, previous }, (lawAt, point) =>
        differentiate(
          (state) => logDensityOf(lawAt(state), observations, observations.read(step.observation, 0)),
          point,
        ),
      );
    };
  return {
    gradient: derivative(states.size, logDensityGradient),
    hessian: derivative(states.size ** 2, logDensityHessian),
  };
}

export function moments(caller: Caller): Moments {
  const { states, observations, gaussianStates, linearObservation } = caller.blueprint;
  const write = (mean: Cloud, covariance: Cloud, call: Call): void => {
    const { size } = call.part === "observation" ? observations : states;
    const gaussian = call.part === "observation" ? linearObservation : gaussianStates;
    caller.each(call, mean.length / size, (law, i) => {
      const found = law === NO_LAW ? absentMoments(size) : momentsOf(law, gaussian);
      storeEntries(mean, i, found.mean);
      storeEntries(covariance, i, found.covariance);
    });
  };
  const jacobian = (out: Cloud, call: Call & { given: Cloud }): void => {
    const { size, variables } = call.part === "observation" ? observations : states;
    const meanOf = (law: AnyLaw): readonly number[] =>
      law === NO_LAW ? variables.map(() => 0) : momentsOf(law, false).mean;
    inGivenState(caller, out, size * states.size, call, (lawAt, point) =>
      meanJacobian((state) => meanOf(lawAt(state)), point, variables),
    );
  };
  return {
    gaussianStates,
    linearObservation,
    initial: (mean, covariance, step) => write(mean, covariance, { part: "initial", step }),
    transition: (mean, covariance, given, step) =>
      write(mean, covariance, { part: "transition", step, given }),
    observation: (mean, covariance, given, step) =>
      write(mean, covariance, { part: "observation", step, given }),
    transitionJacobian: (out, given, step) => jacobian(out, { part: "transition", step, given }),
    observationJacobian: (out, given, step) => jacobian(out, { part: "observation", step, given }),
  };
}

/** A NaN mean marks an observation that has no law at the row. */
export function absentMoments(size: number): LawMoments {
  return { mean: new Array<number>(size).fill(NaN), covariance: new Array<number>(size * size).fill(0) };
}

/** Writes `width` derivatives per particle, in the state that the call's function is given. */
function inGivenState(
  caller: Caller,
  out: Cloud,
  width: number,
  call: Call & { given: Cloud },
  differentiate: (lawAt: LawAt, point: number[], index: number) => number[],
): void {
  const { states } = caller.blueprint;
  caller.within(call, (context) => {
    const lawAt: LawAt = (state) => caller.law(context, states.fromEntries(state));
    for (let i = 0; i < out.length / width; i++) {
      context.index = i;
      storeEntries(out, i, differentiate(lawAt, particleEntries(call.given, states.size, i), i));
    }
  });
}
