import type {
  AffineGaussian,
  GaussianStart,
  Json,
  Layout,
  LinearGaussianStructure,
  ParamDefinition,
  Step,
} from "../core/index.js";
import {
  checkOptionNames,
  createModel,
  flattenParams,
  ModelError,
  once,
  oneOf,
  paramShape,
  readParam,
  showValue,
} from "../core/index.js";
import { linearGaussianCapabilities, type LinearGaussianModel } from "./capabilities.js";
import {
  type CoefficientName,
  COEFFICIENTS,
  type Constants,
  inferLayout,
  slotOf,
} from "./linear-gaussian-layout.js";
import type { LinearGaussianOptions } from "./linear-gaussian-options.js";
import { type Entries, linearGaussianStatistics } from "./linear-gaussian-statistics.js";
import { covarianceRank, expandCoefficient } from "./read-coefficient.js";

/**
 * A linear Gaussian model from its matrices, with u the inputs of row t:
 *
 *     x[0] ~ N(initialMean, initialCovariance)
 *     x[t] ~ N(transition x[t-1] + transitionOffset + transitionInputEffect u, transitionCovariance)
 *     y[t] ~ N(observation x[t] + observationOffset + observationInputEffect u, observationCovariance)
 *
 * Sizes follow from the constant coefficients; name the `states` and `observations` where those do not show them.
 *
 * @throws ModelError for a wrong shape, or a covariance that is not positive semidefinite.
 * @example
 * ```ts
 * import { linearGaussian } from "@seqbayes/models";
 *
 * const trend = linearGaussian({
 *   states: ["level", "slope"],
 *   transition: [[1, 1], [0, 1]],
 *   transitionCovariance: [0.5, 0.01],
 *   observation: [1, 0],
 *   observationCovariance: 2,
 * });
 * ```
 */
export function linearGaussian(options: LinearGaussianOptions = {}): LinearGaussianModel {
  const names = Object.keys(COEFFICIENTS) as CoefficientName[];
  checkOptionNames("linearGaussian", options, [
    ...names,
    "diffuse",
    "states",
    "observations",
    "inputs",
    "learn",
  ]);
  const allDiffuse = (options.initialCovariance ?? "diffuse") === "diffuse";
  const constants: Constants = {};
  for (const name of names) {
    const value = name === "initialCovariance" && allDiffuse ? 0 : (options[name] ?? COEFFICIENTS[name][1]);
    if (typeof value !== "function" || name.startsWith("initial")) constants[name] = readParam(name, value);
  }
  const layout = inferLayout(options, constants);
  const diffuse = diffuseStates(options, allDiffuse, layout.states.length);
  const expand = (name: CoefficientName, value: unknown, label: string = name): Float64Array =>
    expandCoefficient(label, readParam(label, value), slotOf(name, layout));
  const entries = Object.fromEntries(
    names.map((name) => {
      const given = options[name];
      if (typeof given !== "function") return [name, expand(name, constants[name])];
      return [name, (step: Step) => expand(name, given(step), `${name} at row ${step.time}`)];
    }),
  ) as Entries;

  const obstacle = (name: CoefficientName): string | undefined => {
    const values = entries[name];
    const { kind, rows } = slotOf(name, layout);
    if (typeof values === "function") return "it is a function";
    if (values.length === 0) return "the model has no inputs";
    if (name.startsWith("initial") && diffuse.length === rows) return "the start is diffuse";
    return kind === "covariance" && covarianceRank(name, values, rows) < rows ? "it is singular" : undefined;
  };
  const noises = ["transitionCovariance", "observationCovariance"] as const;
  const learn = options.learn ?? noises.filter((name) => obstacle(name) === undefined);
  if (!Array.isArray(learn))
    throw new ModelError(`learn must be a list of names, but is ${showValue(learn)}`);
  const params = learn.map((given): [string, ParamDefinition] => {
    const name = oneOf("learn", given, names);
    const value = constants[name];
    if (value === undefined || obstacle(name))
      throw new ModelError(`${name} cannot be learned: ${obstacle(name)}`);
    if (COEFFICIENTS[name][0] !== "covariance") return [name, { value }];
    return [name, { value, support: paramShape(value).length === 2 ? "covariance" : [0, Infinity] }];
  });

  const { states, observations, inputs } = layout;
  const start = allDiffuse ? { initialCovariance: "diffuse" } : { diffuse };
  const argument = {
    ...constants,
    ...start,
    states,
    observations,
    inputs,
    learn: [...learn],
  } as unknown as Json;
  const structureOf = (current: Entries): LinearGaussianStructure =>
    createStructure(current, diffuse, layout);
  const statistics = once(() => linearGaussianStatistics(model, entries, structureOf));
  const model: LinearGaussianModel = createModel({
    ...layout,
    params: Object.fromEntries(params),
    recipe: names.every((name) => name in constants) ? { builder: "linearGaussian", argument } : undefined,
    build(values) {
      const learned = Object.entries(values).map(([name, value]) => [
        name,
        expand(name as CoefficientName, value),
      ]);
      const current: Entries = { ...entries, ...Object.fromEntries(learned) };
      return linearGaussianCapabilities(structureOf(current), layout, () => {
        const bind = statistics();
        return typeof bind === "string" ? bind : bind(flattenParams(model.declarations, values));
      });
    },
  });
  return model;
}

function diffuseStates({ diffuse }: LinearGaussianOptions, all: boolean, size: number): number[] {
  const indices = Array.from({ length: size }, (_, k) => k);
  if (diffuse === undefined) return all ? indices : [];
  if (all) throw new ModelError("diffuse picks some states, so give an initialCovariance for the others");
  if (!Array.isArray(diffuse) || diffuse.some((index) => !indices.includes(index))) {
    throw new ModelError(
      `diffuse must list state indices from 0 to ${size - 1}, but is ${JSON.stringify(diffuse)}`,
    );
  }
  return indices.filter((index) => diffuse.includes(index));
}

function createStructure(
  entries: Entries,
  diffuse: readonly number[],
  layout: Layout,
): LinearGaussianStructure {
  const size = layout.states.length;
  const isFlat = (at: number): boolean =>
    diffuse.includes(at % size) || diffuse.includes(Math.floor(at / size));
  const start: GaussianStart = {
    mean: entries.initialMean as Float64Array,
    covariance: (entries.initialCovariance as Float64Array).map((entry, at) =>
      entry && isFlat(at) ? 0 : entry,
    ),
    diffuse,
  };
  const transition = createLaw(entries, "transition", size);
  const observation = createLaw(entries, "observation", layout.observations.length);
  return {
    size,
    constantTransition: transition.constant,
    constantObservation: observation.constant,
    initial: () => start,
    transition: transition.at,
    observation: observation.at,
  };
}

function createLaw(
  entries: Entries,
  part: "transition" | "observation",
  rows: number,
): { constant: boolean; at: (step: Step) => AffineGaussian } {
  const [matrix, covariance, offset, effect] = (["", "Covariance", "Offset", "InputEffect"] as const).map(
    (suffix) => entries[`${part}${suffix}`],
  );
  const isFixed = (source: Entries[CoefficientName]): source is Float64Array => typeof source !== "function";
  if (isFixed(matrix) && isFixed(covariance) && isFixed(offset) && isFixed(effect) && !effect.some(Boolean)) {
    const law = { matrix, offset, covariance };
    return { constant: true, at: () => law };
  }
  const read = (source: Entries[CoefficientName], step: Step): Float64Array =>
    isFixed(source) ? source : source(step);
  const shifted = new Float64Array(rows);
  const law: Record<keyof AffineGaussian, Float64Array> = {
    matrix: shifted,
    offset: shifted,
    covariance: shifted,
  };
  const at = (step: Step): AffineGaussian => {
    const { input } = step;
    law.matrix = read(matrix, step);
    law.covariance = read(covariance, step);
    shifted.set(read(offset, step));
    const effects = read(effect, step);
    for (let i = 0; i < rows; i++) {
      for (let k = 0; k < input.length; k++) shifted[i] += effects[i * input.length + k] * input[k];
    }
    return law;
  };
  return { constant: false, at };
}
