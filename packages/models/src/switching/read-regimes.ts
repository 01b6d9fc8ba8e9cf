import type { Json, Model, ModelOffering, Recipe } from "../core/index.js";
import { ModelError, need, oneOf, SeqbayesError, showValue } from "../core/index.js";
import { linearGaussian, type LinearGaussianOptions, localLevel } from "../gaussian/index.js";
import { constantAcceleration, constantVelocity, coordinatedTurn } from "../motion/index.js";

/** A linear Gaussian model, the matrices that `linearGaussian` takes, or the recipe of such a model. */
export type Regime = ModelOffering<"linearGaussian"> | LinearGaussianOptions | Recipe;

/** The builders whose recipes may stand inside the recipe of a switching model. */
const builders = (): Record<string, (argument: never) => Model> => ({
  linearGaussian,
  localLevel,
  constantVelocity,
  constantAcceleration,
  coordinatedTurn,
});

/** The regimes as linear Gaussian models with one layout. */
export function readRegimes(regimes: readonly Regime[]): Model[] {
  if (!Array.isArray(regimes) || regimes.length === 0) {
    throw new ModelError(
      `regimes must list at least one linear Gaussian model, but is ${showValue(regimes)}`,
    );
  }
  const models = regimes.map((regime: Regime, k) => {
    try {
      const model = toModel(regime);
      need(model, "linearGaussian", "switchingLinear");
      return model;
    } catch (cause) {
      throw cause instanceof SeqbayesError
        ? new ModelError(`regime ${k}: ${cause.message}`, { cause })
        : cause;
    }
  });
  models.forEach((model, k) => {
    const [own, first] = [layoutOf(model), layoutOf(models[0])];
    for (const [part, value] of Object.entries(own)) {
      if (value === first[part]) continue;
      throw new ModelError(
        `regimes must agree in their ${part}, but regime ${k} has [${value}] and regime 0 has [${first[part]}]`,
      );
    }
  });
  return models;
}

/** The regimes as plain data, unless one cannot be built again from it. */
export function regimeRecipes(models: readonly Model[]): Json[] | undefined {
  const recipes = models.flatMap(({ recipe }) =>
    recipe && Object.hasOwn(builders(), recipe.builder) ? [{ ...recipe }] : [],
  );
  return recipes.length === models.length ? recipes : undefined;
}

function toModel(regime: Regime): Model {
  if (typeof regime !== "object" || regime === null) {
    throw new ModelError(`expected a linear Gaussian model or its matrices, but got ${showValue(regime)}`);
  }
  if ("withParams" in regime) return regime;
  if (!("builder" in regime)) return linearGaussian(regime);
  return builders()[oneOf("builder", regime.builder, Object.keys(builders()))](regime.argument as never);
}

function layoutOf(model: Model): Record<string, string> {
  const names = (variables: Model["states"]): string =>
    variables
      .map(({ name, period }) => (period === undefined ? name : `${name} of period ${period}`))
      .join(", ");
  return {
    states: names(model.states),
    observations: names(model.observations),
    inputs: model.inputs.join(", "),
    "length of the linear state": String(model.linearGaussian?.size),
    "observation before the first row": model.observationBeforeStart?.join(", ") ?? "",
  };
}
