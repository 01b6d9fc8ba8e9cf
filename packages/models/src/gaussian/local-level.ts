import type { LinearGaussianStructure, ParamDefinition } from "../core/index.js";
import { checkOptionNames, createModel, flattenParams, numberBetween, once } from "../core/index.js";
import { linearGaussianCapabilities, type LinearGaussianModel } from "./capabilities.js";
import { type Equation, equationStatistics } from "./statistics/equations.js";

/** The argument of {@link localLevel}. A variance above zero is a parameter; one of zero stays zero. */
export interface LocalLevelOptions {
  /** Of the level's move from one row to the next. Default: 1. */
  readonly levelVariance?: number;
  /** Of the observation about the level. Default: 1. */
  readonly observationVariance?: number;
  /** Of the level at the first row of data. Default: 0. */
  readonly initialMean?: number;
  /** Of the level at the first row of data. Default: "diffuse", an exact flat start. */
  readonly initialVariance?: number | "diffuse";
}

/**
 * A random walk `level`, observed as `y` with noise:
 *
 *     level[t] ~ N(level[t-1], levelVariance)
 *     y[t] ~ N(level[t], observationVariance)
 *
 * Methods that draw states need a finite `initialVariance`.
 *
 * @example
 * ```ts
 * import { localLevel } from "@seqbayes/models";
 *
 * const nile = localLevel({ levelVariance: 1469.1, observationVariance: 15099 });
 * ```
 */
export function localLevel(options: LocalLevelOptions = {}): LinearGaussianModel {
  const {
    levelVariance = 1,
    observationVariance = 1,
    initialMean = 0,
    initialVariance = "diffuse",
  } = options;
  const argument = { levelVariance, observationVariance, initialMean, initialVariance };
  checkOptionNames("localLevel", options, Object.keys(argument));
  const finite = (name: string, value: unknown, least = 0): number =>
    numberBetween(name, value, least, Number.MAX_VALUE);
  const params = Object.entries({ levelVariance, observationVariance })
    .filter(([name, value]) => finite(name, value) > 0)
    .map(([name, value]): [string, ParamDefinition] => [name, { value, support: [0, Infinity] }]);
  const isDiffuse = initialVariance === "diffuse";
  const start = {
    mean: Float64Array.of(finite("initialMean", initialMean, -Number.MAX_VALUE)),
    covariance: Float64Array.of(isDiffuse ? 0 : finite("initialVariance", initialVariance)),
    diffuse: isDiffuse ? [0] : [],
  };
  const layout = { states: [{ name: "level" }], observations: [{ name: "y" }] };
  const statistics = once(() => {
    const equations = params.map(([name], at): Equation => {
      const part = name === "levelVariance" ? "transition" : "observation";
      return { part, known: model.linearGaussian[part], covariance: { at, basis: [Float64Array.of(1)] } };
    });
    const flat = flattenParams(model.declarations, model.params);
    return equationStatistics(model.declarations, equations, {
      state: start.mean,
      flat,
      observations: 1,
      inputs: 0,
    });
  });
  const model: LinearGaussianModel = createModel({
    ...layout,
    params: Object.fromEntries(params),
    recipe: { builder: "localLevel", argument },
    build(values) {
      const [move, noise] = [values.levelVariance, values.observationVariance].map((variance = 0) => ({
        matrix: Float64Array.of(1),
        offset: Float64Array.of(0),
        covariance: Float64Array.of(variance as number),
      }));
      const structure: LinearGaussianStructure = {
        size: 1,
        constantTransition: true,
        constantObservation: true,
        initial: () => start,
        transition: () => move,
        observation: () => noise,
      };
      return linearGaussianCapabilities(structure, layout, () =>
        statistics()(flattenParams(model.declarations, values)),
      );
    },
  });
  return model;
}
