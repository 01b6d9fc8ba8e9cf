import type { Model, ModelOffering, Params, Recipe, Snapshot, Stored } from "../core/index.js";
import {
  checkSameConditions,
  openSnapshot,
  sealSnapshot,
  SeqbayesError,
  SnapshotError,
} from "../core/index.js";
import { type ModelBuilders, READY_MADE } from "./builders.js";

export type { ModelBuilders };

/**
 * A model and its current parameters as versioned JSON, for {@link loadModel}. Of a model made of your own
 * functions, it holds the names and the parameters.
 *
 * @example
 * ```ts
 * import { loadModel, localLevel, saveModel } from "@seqbayes/models";
 *
 * const text = JSON.stringify(saveModel(localLevel({ levelVariance: 1469.1 })));
 * loadModel(text).params.levelVariance; // 1469.1
 * ```
 */
export function saveModel(model: Model): Snapshot {
  const { recipe, params } = model;
  return sealSnapshot("model", { recipe: recipe && { ...recipe }, layout: describeLayout(model), params });
}

/**
 * Builds a saved model again, from the object or its JSON text. A ready-made model needs nothing more. Pass
 * `{ compile }` for one written as equations, or the builder that your own recipe names.
 *
 * @throws SnapshotError when the file is damaged or foreign, or its builder is not at hand.
 */
export function loadModel(saved: Snapshot | string, builders?: ModelBuilders): ModelOffering;
/**
 * Gives `model` with the saved parameters: the way to load a model made of your own functions.
 *
 * @throws SnapshotError when the file is damaged or foreign, or has other variables or parameters.
 */
export function loadModel<Given extends Model>(saved: Snapshot | string, model: Given): Given;
export function loadModel(saved: Snapshot | string, source: ModelBuilders | Model = {}): Model {
  const { recipe, layout, params } = openSnapshot("model", saved) as Partial<Content>;
  if (layout === undefined || params === undefined) {
    throw new SnapshotError("the snapshot is damaged: it has no layout or no parameters");
  }
  const model = isModel(source) ? source : rebuild(recipe, { ...READY_MADE, ...source });
  checkSameConditions("model", layout, describeLayout(model));
  return blamingSnapshot("the saved parameters do not suit the model", () => model.withParams(params));
}

type Content = { recipe: Recipe; layout: Stored; params: Params };

function isModel(source: ModelBuilders | Model): source is Model {
  return Array.isArray(source.declarations);
}

function describeLayout({ states, observations, inputs, declarations }: Model): Stored {
  const names = (items: readonly { name: string }[]): string[] => items.map(({ name }) => name);
  return {
    states: names(states),
    observations: names(observations),
    inputs,
    parameters: names(declarations).sort(),
  };
}

function rebuild(recipe: Recipe | undefined, builders: ModelBuilders): Model {
  if (recipe === undefined) {
    throw new SnapshotError(
      "the saved model was made of functions, which a file cannot hold; make it again, and call loadModel(saved, model)",
    );
  }
  const { builder, argument } = recipe;
  if (!Object.hasOwn(builders, builder) || typeof builders[builder] !== "function") {
    const origin =
      builder === "compile"
        ? 'import it from "@seqbayes/formula"'
        : "upgrade seqbayes or, if it is your own, import it";
    throw new SnapshotError(
      `the saved model needs the builder ${builder}; ${origin} and call loadModel(saved, { ${builder} })`,
    );
  }
  return blamingSnapshot(`${builder} refuses the saved model`, () => builders[builder](argument as never));
}

function blamingSnapshot(context: string, make: () => Model): Model {
  try {
    return make();
  } catch (cause) {
    throw cause instanceof SeqbayesError
      ? new SnapshotError(`${context}: ${cause.message}`, { cause })
      : cause;
  }
}
