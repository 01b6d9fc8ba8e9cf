import type { ParamDefinition, Recipe } from "../core/index.js";
import { createModel, ModelError, oneOf, OptionError, showValue } from "../core/index.js";
import { linearGaussianCapabilities, type LinearGaussianModel } from "../gaussian/capabilities.js";
import { arma } from "./arma.js";
import { cycle } from "./cycle.js";
import { type Part, readName, recipeOf, sdParam, varianceOf } from "./part.js";
import { readSystem } from "./read-system.js";
import { regression } from "./regression.js";
import { seasonal } from "./seasonal.js";
import { stackBlocks } from "./stack-blocks.js";
import { level, trend } from "./trend.js";

/** The options of {@link structural}. */
export interface StructuralOptions {
  /** The terms of the sum. The `recipe` of a ready-made part may stand for it. */
  readonly parts: readonly (Part | Recipe)[];
  /** The sd of the observation noise, as the parameter `observationSd`. With 0 there is none. Default: 1. */
  readonly observationSd?: number;
  /** The name of the observed column. Default: "y". */
  readonly observed?: string;
}

/**
 * A series as a sum of independent parts plus noise: {@link level}, {@link trend}, {@link seasonal},
 * {@link cycle}, {@link arma}, {@link regression} or a {@link Part} of your own. The model has the states and
 * parameters of all its parts. See Harvey, "Forecasting, Structural Time Series Models and the Kalman Filter", 1989.
 *
 * @example
 * ```ts
 * import { seasonal, structural, trend } from "@seqbayes/models";
 *
 * const model = structural({ parts: [trend(), seasonal({ period: 12 })], observed: "sales" });
 * model.params; // trendSd, trendSlopeSd, seasonalSd, observationSd
 * ```
 */
export function structural(options: StructuralOptions): LinearGaussianModel {
  const given: unknown = options?.parts;
  if (!Array.isArray(given) || given.length === 0) {
    throw new OptionError(
      `structural takes one or more parts, as in { parts: [level()] }, but parts is ${showValue(given)}`,
    );
  }
  const parts = given.map(readPart);
  const recipes = parts.map((part) => part.recipe);
  const recipe = recipeOf("structural", { ...options, parts: recipes }, [
    "parts",
    "observationSd",
    "observed",
  ]);
  return addParts(parts, options, recipes.includes(undefined) ? undefined : recipe);
}

/** The model behind {@link structural}, under any recipe. */
export function addParts(
  parts: readonly Part[],
  { observationSd = 1, observed = "y" }: Omit<StructuralOptions, "parts">,
  recipe: Recipe | undefined,
): LinearGaussianModel {
  const noise = sdParam("observationSd", observationSd);
  checkDistinct(
    "state",
    parts.flatMap((part) => part.states),
  );
  const params = [...parts.map((part) => part.params ?? {}), noise].flatMap((own) =>
    Object.entries<ParamDefinition>(own),
  );
  checkDistinct(
    "parameter",
    params.map(([name]) => name),
  );
  const layout = {
    states: parts.flatMap((part) => part.states.map((name) => ({ name }))),
    observations: [{ name: readName("observed", observed) }],
    inputs: [...new Set(parts.flatMap((part) => part.inputs ?? []))],
  };
  return createModel({
    ...layout,
    params: Object.fromEntries(params),
    recipe,
    build(values) {
      const blocks = parts.map((part) => readSystem(part, part.build(values), layout.inputs));
      return linearGaussianCapabilities(stackBlocks(blocks, varianceOf(values, "observationSd")), layout);
    },
  });
}

function readPart(given: Partial<Part & Recipe> | undefined, index: number): Part {
  if (typeof given?.build === "function" && Array.isArray(given.states) && given.states.length > 0) {
    return given as Part;
  }
  if (typeof given?.builder !== "string") {
    throw new OptionError(
      `parts[${index}] must be a part such as level(), with states and a build function, but is ${showValue(given)}`,
    );
  }
  const builders = { level, trend, seasonal, cycle, arma, regression };
  const names = Object.keys(builders) as (keyof typeof builders)[];
  return builders[oneOf(`parts[${index}].builder`, given.builder, names)](given.argument as never);
}

function checkDistinct(kind: string, names: readonly string[]): void {
  const repeated = names.find((name, k) => names.indexOf(name) < k);
  if (repeated !== undefined) {
    throw new ModelError(`two parts have the ${kind} ${repeated}; give one of them another name`);
  }
}
