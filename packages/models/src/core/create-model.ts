import type { Capabilities } from "./capabilities.js";
import { ModelError } from "./errors.js";
import type { Layout, Model, Recipe } from "./model.js";
import type { ParamDeclaration, Params, ParamsInput, Support } from "./params.js";
import { changeParams, paramShape, readParam } from "./params.js";

/** A parameter as a model's author declares it. */
export interface ParamDefinition {
  readonly value: ParamsInput[string];
  /** Default: the whole real line. */
  readonly support?: Support;
  readonly prior?: ParamDeclaration["prior"];
}

/** What {@link createModel} takes. */
export interface ModelDefinition<Parts> extends Omit<Layout, "inputs"> {
  /** Default: none. */
  readonly inputs?: readonly string[];
  /** Default: none. */
  readonly params?: Readonly<Record<string, ParamDefinition>>;
  readonly recipe?: Recipe;
  /**
   * Gives the capabilities at checked parameter values. It runs on every `withParams`, so keep it cheap:
   * the getters of the object that it returns stay lazy.
   */
  build(params: Params): Parts;
}

/**
 * Makes a model from capabilities that work on whole clouds. This is the layer under the equations, the
 * ready-made models and the models of plain functions; use it to write a model's kernels yourself.
 *
 * @throws ParameterError when a starting value lies outside its support.
 * @throws ModelError when two components share a name.
 */
export function createModel<Parts extends Partial<Capabilities> & Pick<Model, "lacks">>(
  definition: ModelDefinition<Parts>,
): Model & Parts {
  const { states, observations, inputs = [], observationBeforeStart, recipe } = definition;
  checkDistinct(states.map(({ name }) => name));
  checkDistinct([...observations.map(({ name }) => name), ...inputs]);
  const defined = Object.entries(definition.params ?? {});
  const declarations = defined.map(
    ([name, { value, support = [-Infinity, Infinity] as const, prior }]): ParamDeclaration => ({
      name,
      shape: paramShape(readParam(name, value)),
      support,
      prior,
    }),
  );
  const fixed = { states, observations, inputs, observationBeforeStart, recipe, declarations };

  const at = (params: Params): Model & Parts => {
    const withParams = (changes: ParamsInput): Model => at(changeParams(declarations, params, changes));
    const parts = Object.getOwnPropertyDescriptors(definition.build(params));
    // Defining properties on a spread object is several times slower in V8.
    return Object.defineProperties<unknown>(
      Object.assign({}, fixed, { params, withParams }),
      parts,
    ) as Model & Parts;
  };
  const starts = Object.fromEntries(defined.map(([name, { value }]) => [name, value]));
  return at(changeParams(declarations, {}, starts));
}

/** Runs `make` at the first call and remembers its result: for the costly getters of a `build`. */
export function once<Value>(make: () => Value): () => Value {
  let made: { value: Value } | undefined;
  return () => (made ??= { value: make() }).value;
}

function checkDistinct(names: readonly string[]): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw new ModelError(`the model uses the name ${name} twice`);
    seen.add(name);
  }
}
