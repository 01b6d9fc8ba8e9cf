import type { Part, PartOptions } from "./part.js";
import { diagonalOf, readName, recipeOf, sdParam, varianceOf, withMemory } from "./part.js";
import { OptionError } from "../core/index.js";

/** The options of {@link cycle}. */
export interface CycleOptions extends PartOptions {
  /** The rows in one swing, above 2, as the parameter `<name>Period`. */
  readonly period: number;
  /**
   * The share of the amplitude that lasts from one row to the next, as the parameter `<name>Damping`. With 1
   * there is no such parameter, and the start is flat. Default: 0.9.
   */
  readonly damping?: number;
}

/**
 * A swing whose period can be fitted, such as a business cycle, from its stationary law: the state `cycle`,
 * with the parameters `cyclePeriod`, `cycleDamping` and `cycleSd`. See Durbin and Koopman, "Time Series
 * Analysis by State Space Methods", 2012, section 3.2.4.
 */
export function cycle(options: CycleOptions): Part {
  const recipe = recipeOf("cycle", options, ["name", "sd", "period", "damping"]);
  const name = readName("name", options.name ?? "cycle");
  const { period, damping = 0.9, sd = 1 } = options;
  const damped = damping !== 1;
  if (damped && sd === 0) {
    throw new OptionError(
      "a damped cycle with an sd of 0 is 0 at every row; for a fixed wave give damping: 1",
    );
  }
  return {
    recipe,
    states: withMemory(name, 2),
    params: {
      [`${name}Period`]: { value: period, support: [2, Infinity] },
      ...(damped && { [`${name}Damping`]: { value: damping, support: [0, 1] } }),
      ...sdParam(`${name}Sd`, sd),
    },
    build(params) {
      const angle = (2 * Math.PI) / (params[`${name}Period`] as number);
      const kept = damped ? (params[`${name}Damping`] as number) : 1;
      const [cos, sin] = [kept * Math.cos(angle), kept * Math.sin(angle)];
      const variance = varianceOf(params, `${name}Sd`);
      const stationary = variance / ((1 - kept) * (1 + kept));
      return {
        transition: [
          [cos, sin],
          [-sin, cos],
        ],
        covariance: diagonalOf([variance, variance]),
        start: damped ? { covariance: diagonalOf([stationary, stationary]) } : "diffuse",
      };
    },
  };
}
