import type { Layout, LinearGaussianStructure, Model, Statistics, Step } from "../core/index.js";
import { createStep, flattenParams, paramEntries, unflattenParams } from "../core/index.js";
import { type CoefficientName, slotOf } from "./linear-gaussian-layout.js";
import { covarianceRank, expandCoefficient } from "./read-coefficient.js";
import { type Equation, equationStatistics, type Learned } from "./statistics/equations.js";

/** The flat entries of each coefficient, or a function that gives them at a row. */
export type Entries = Record<CoefficientName, Float64Array | ((step: Step) => Float64Array)>;

/**
 * The statistics of a model that `linearGaussian` has just made, at any flattened parameters, or why it has none.
 * @param structureOf Gives the model's structure with other coefficients.
 */
export function linearGaussianStatistics(
  model: Model,
  entries: Entries,
  structureOf: (entries: Entries) => LinearGaussianStructure,
): ((flat: Float64Array) => Statistics) | string {
  const learned = learnedCoefficients(model);
  const zeros = [...learned].map(([name, { basis }]) => [name, new Float64Array(basis[0].length)]);
  const known = structureOf({ ...entries, ...Object.fromEntries(zeros) });
  const equations: Equation[] = [];
  for (const part of ["initial", "transition", "observation"] as const) {
    if (![...learned.keys()].some((name) => name.startsWith(part))) continue;
    const name = `${part}Covariance` as const;
    const constant = entries[name];
    const obstacle = obstacleOf(model, part, constant);
    if (obstacle !== undefined || typeof constant === "function") return obstacle ?? `${name} is a function`;
    const covariance = learned.get(name) ?? constant;
    if (part === "initial") {
      const none = new Float64Array(0);
      const start = (step: Step): ReturnType<Equation["known"]> => ({
        matrix: none,
        offset: known.initial(step).mean,
        covariance: constant,
      });
      equations.push({ part, known: start, offset: learned.get("initialMean"), covariance });
      continue;
    }
    const [matrix, offset, inputEffect] = (["", "Offset", "InputEffect"] as const).map((suffix) =>
      learned.get(`${part}${suffix}`),
    );
    equations.push({ part, known: known[part], matrix, offset, inputEffect, covariance });
  }
  return equationStatistics(model.declarations, equations, {
    state: entries.initialMean as Float64Array,
    flat: flattenParams(model.declarations, model.params),
    observations: model.observations.length,
    inputs: model.inputs.length,
  });
}

function obstacleOf(
  model: Model,
  part: Equation["part"],
  covariance: Entries[CoefficientName],
): string | undefined {
  const variables: Layout["states"] = part === "observation" ? model.observations : model.states;
  const angle = variables.find(({ period }) => period !== undefined);
  if (angle) return `${angle.name} is an angle`;
  if (part === "initial" && model.linearGaussian?.initial(createStep(model)).diffuse.length)
    return "its start is learned, but partly diffuse";
  const name = `${part}Covariance`;
  if (
    typeof covariance !== "function" &&
    covarianceRank(name, covariance, variables.length) < variables.length
  )
    return `${name} is singular, so EM cannot move the mean of that equation`;
  return undefined;
}

function learnedCoefficients(model: Model): Map<CoefficientName, Learned> {
  let next = 0;
  return new Map(
    model.declarations.map((declaration) => {
      const name = declaration.name as CoefficientName;
      const values = paramEntries(model.params[name]);
      const basis = values.map((_, k) => {
        const unit = Float64Array.from(values, (_, at) => Number(at === k));
        if (declaration.shape.length === 2) return unit;
        return expandCoefficient(name, unflattenParams([declaration], unit)[name], slotOf(name, model));
      });
      return [name, { at: (next += values.length) - values.length, basis }];
    }),
  );
}
