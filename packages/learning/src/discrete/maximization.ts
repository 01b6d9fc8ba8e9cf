import { type Model, type ParamSpace, paramSpace } from "@seqbayes/models";
import { measureScales, stepLimits } from "../exact/search/scales.js";
import { Surface } from "../exact/search/surface.js";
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

  const of = (candidate: Model): number =>
    expectedLogJoint(problem, current, candidate as FiniteModel) + problem.logPrior(candidate.params);
  const surface = new Surface({ of, fixed: heldInSearch(problem) }, model, of(model));
  const { point, stopReason } = quasiNewton(surface.at, surface.origin, {
    scales: measureScales(surface).sizes,
    tolerance: negligible,
    iterations: 20 + 5 * surface.space.size,
    stepLimits: stepLimits(surface),
  });
  return { model: surface.modelAt(point) as FiniteModel, floored, unfinished: stopReason !== "converged" };
}

/** The coordinates of the parameters that have no closed-form M-step, about their values in `model`. */
export function searchedSpace(problem: Problem, model: FiniteModel): ParamSpace {
  return paramSpace(model, { fixed: heldInSearch(problem) });
}

function heldInSearch({ model, fixed, searched }: Problem): string[] {
  return [...fixed, ...Object.keys(model.params).filter((name) => !searched.includes(name))];
}
