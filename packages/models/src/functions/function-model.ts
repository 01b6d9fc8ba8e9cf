import { toRows } from "@seqbayes/linalg";
import { createModel, type ParamDefinition } from "../core/create-model.js";
import { ModelError } from "../core/errors.js";
import type { ModelOffering, ModelWith } from "../core/model.js";
import { checkOptionNames } from "../core/options.js";
import { showValue } from "../core/wording.js";
import type { Blueprint } from "./caller.js";
import type { Components, FunctionModelDefinition, ParamDefinitions, ParamsOf } from "./definition.js";
import { type DerivedCapability, offer } from "./offer.js";
import { Space } from "./space.js";

/** A model made of plain functions, with its parameters typed as they were defined. */
export type FunctionModel<Defined extends ParamDefinitions = ParamDefinitions> = ModelWith<"sampler"> &
  ModelOffering<DerivedCapability> & { readonly params: ParamsOf<Defined> };

const FUNCTIONS = ["initial", "transition", "observation", "transitionBound"] as const;
const FLAGS = ["readsPreviousState", "gaussianStates", "linearObservation", "linearGaussian"] as const;
const KEYS = ["params", "states", "observations", "inputs", "observationBeforeStart"] as const;

/**
 * Makes a model from three functions of one state that return laws. It offers whatever those laws allow:
 * draws, densities, moments, derivatives by central differences, and a finite chain for categorical states.
 * To learn what they allow, it calls each function once or twice on a trial row.
 *
 * Each particle costs a call, so equations and ready-made models are faster. Whatever a function
 * throws, and any NaN that it leads to, becomes a ModelError with the row, the state and the parameters.
 *
 * @example
 * ```ts
 * import { normal } from "@seqbayes/distributions";
 * import { functionModel } from "@seqbayes/models";
 *
 * const model = functionModel({
 *   params: { rho: { value: 0.9, support: [-1, 1] }, drift: 0 },
 *   states: "x",
 *   observations: "y",
 *   initial: () => normal(0, 1),
 *   transition: (x, { rho, drift }) => normal(drift + rho * x, 0.3),
 *   observation: (x) => normal(0, Math.exp(x / 2)),
 * });
 * ```
 */
export function functionModel<
  const States extends Components,
  const Observations extends Components,
  const Defined extends ParamDefinitions = Record<never, never>,
  const Input extends string = never,
>(definition: FunctionModelDefinition<Defined, States, Observations, Input>): FunctionModel<Defined> {
  const blueprint = readDefinition(definition as unknown as Unchecked);
  const params = Object.entries(definition.params ?? {}).map(([name, given]) => [
    name,
    readParamDefinition(name, given),
  ]);
  const model: ModelWith<"sampler"> = createModel({
    ...blueprint.layout,
    params: Object.fromEntries(params),
    build: (values) => offer(blueprint, values, () => model.declarations),
  });
  return model as FunctionModel<Defined>;
}

type Unchecked = Pick<Blueprint, (typeof FUNCTIONS)[number]> &
  Omit<FunctionModelDefinition<ParamDefinitions, Components, Components, string>, (typeof FUNCTIONS)[number]>;

function readDefinition(definition: Unchecked): Blueprint {
  checkOptionNames("functionModel", definition, [...KEYS, ...FUNCTIONS, ...FLAGS]);
  const {
    initial,
    transition,
    observation,
    transitionBound,
    inputs = [],
    linearGaussian = false,
  } = definition;
  for (const name of FUNCTIONS) {
    const optional = name === "transitionBound" && transitionBound === undefined;
    if (!optional && typeof definition[name] !== "function")
      throw wrong(name, "a function", definition[name]);
  }
  for (const name of FLAGS) {
    if (typeof (definition[name] ?? false) !== "boolean")
      throw wrong(name, "true or false", definition[name]);
  }
  if (!Array.isArray(inputs) || inputs.some((name) => typeof name !== "string")) {
    throw wrong("inputs", "a list of names", inputs);
  }
  const states = new Space("states", definition.states);
  const observations = new Space("observations", definition.observations);
  return {
    layout: {
      states: states.variables,
      observations: observations.variables,
      inputs: inputs.slice(),
      observationBeforeStart: readBeforeStart(definition.observationBeforeStart, observations.size),
    },
    states,
    observations,
    initial,
    transition,
    observation,
    transitionBound,
    linearGaussian,
    readsPreviousState: definition.readsPreviousState ?? false,
    gaussianStates: linearGaussian || (definition.gaussianStates ?? false),
    linearObservation: linearGaussian || (definition.linearObservation ?? false),
  };
}

function readBeforeStart(given: unknown, size: number): number[] | undefined {
  if (given === undefined) return undefined;
  const entries = toRows(given) ?? [given];
  if (entries.length === size && entries.every((entry) => Number.isFinite(entry) || Number.isNaN(entry))) {
    return entries as number[];
  }
  throw wrong("observationBeforeStart", size === 1 ? "a number" : `a list of ${size} numbers`, given);
}

function readParamDefinition(name: string, given: unknown): ParamDefinition {
  if (typeof given !== "object" || given === null || toRows(given)) return { value: given as number };
  checkOptionNames(`functionModel: parameter ${name}`, given, ["value", "support", "prior"]);
  return given as ParamDefinition;
}

function wrong(name: string, expected: string, value: unknown): ModelError {
  return new ModelError(`functionModel: ${name} must be ${expected}, but is ${showValue(value)}`);
}
