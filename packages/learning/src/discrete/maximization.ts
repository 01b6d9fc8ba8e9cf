import { ModelError, NumericalError, ParameterError, type ParamSpace, paramSpace } from "@seqbayes/models";
import { quasiNewton } from "../optimize/index.js";
import type { FiniteModel } from "./api.js";
import { type Expectation, expectedCounts, expectedLogJoint } from "./expectation.js";
import { estimatorOf, type Problem } from "./problem.js";

/** The result of an M-step. */
export interface Maximization {
  readonly model: FiniteModel;
  /** The parameters that the variance floor held up. */
  readonly floored: readonly string[];
  /** Whether a numerical search ended short of its maximum. */
  readonly unfinished: boolean;
}

/**
 * The M-step: in closed form as far as the model has one, and by a search over the other parameters.
 * @param negligible A gain that the search need not look for.
 */
export function maximization(problem: Problem, current: Expectation, negligible: number): Maximization {
  const floored: string[] = [];
  const estimator = estimatorOf(current.model, problem.centre);
  const rules = { ...problem.rules, onFloor: (label: string) => floored.push(label) };
  const solved = estimator?.maximize(expectedCounts(problem, current, estimator), rules);
  const model = solved ? current.model.withParams(solved) : current.model;
  if (problem.searched.length === 0) return { model, floored, unfinished: false };

  const space = searchedSpace(problem, model);
  const start = space.toVector();
  const at = (point: Float64Array): FiniteModel => model.withParams(space.toParams(point));
  const objective = (point: Float64Array): number =>
    unlessRefused(() => {
      const candidate = at(point);
      return expectedLogJoint(problem, current, candidate) + problem.logPrior(candidate.params);
    }) ?? -Infinity;
  // The curvature grows with the rows, so in these units it is near 1.
  const sizes = space.scales(space.toVector(problem.model.params));
  const scales = space.scales(start).map((size, k) => Math.max(size, sizes[k]) / Math.sqrt(problem.observedRows));
  const { point, stopReason } = quasiNewton(objective, start, {
    scales,
    tolerance: negligible,
    iterations: 20 + 5 * space.size,
    stepLimits: space.logarithmic.map((logarithmic) => (logarithmic ? 2 : Infinity)),
  });
  return { model: at(point), floored, unfinished: stopReason !== "converged" };
}

/** The coordinates of the parameters that have no closed-form M-step, about their values in `model`. */
export function searchedSpace({ fixed, searched }: Problem, model: FiniteModel): ParamSpace {
  const others = Object.keys(model.params).filter((name) => !searched.includes(name));
  return paramSpace(model, { fixed: [...fixed, ...others] });
}

/** Undefined when the model, or one of its laws, refuses the parameter values that `compute` tries. */
export function unlessRefused<Value>(compute: () => Value): Value | undefined {
  try {
    return compute();
  } catch (error) {
    if ([ModelError, NumericalError, ParameterError, RangeError].some((kind) => error instanceof kind)) return undefined;
    throw error;
  }
}
