import type { Part, PartOptions } from "./part.js";
import { diagonalOf, readName, recipeOf, sdParam, varianceOf } from "./part.js";

/** A level that moves as a random walk from a flat start: the state `level`, with the parameter `levelSd`. */
export function level(options: PartOptions = {}): Part {
  const recipe = recipeOf("level", options, ["name", "sd"]);
  const name = readName("name", options.name ?? "level");
  return {
    recipe,
    states: [name],
    params: sdParam(`${name}Sd`, options.sd ?? 1),
    build: (params) => ({
      transition: [[1]],
      covariance: [[varianceOf(params, `${name}Sd`)]],
      start: "diffuse",
    }),
  };
}

/** The options of {@link trend}. */
export interface TrendOptions extends PartOptions {
  /** The sd of the slope's steps, as the parameter `<name>SlopeSd`. With 0 the slope is constant. Default: 0.1. */
  readonly slopeSd?: number;
}

/**
 * A level with a slope, both random walks from a flat start: the states `trend` and `trendSlope`, with the
 * parameters `trendSd` and `trendSlopeSd`. With `sd: 0` it is the smooth trend, a cubic spline in effect.
 */
export function trend(options: TrendOptions = {}): Part {
  const recipe = recipeOf("trend", options, ["name", "sd", "slopeSd"]);
  const name = readName("name", options.name ?? "trend");
  return {
    recipe,
    states: [name, `${name}Slope`],
    params: {
      ...sdParam(`${name}Sd`, options.sd ?? 1),
      ...sdParam(`${name}SlopeSd`, options.slopeSd ?? 0.1),
    },
    build: (params) => ({
      transition: [
        [1, 1],
        [0, 1],
      ],
      covariance: diagonalOf([varianceOf(params, `${name}Sd`), varianceOf(params, `${name}SlopeSd`)]),
      start: "diffuse",
    }),
  };
}
