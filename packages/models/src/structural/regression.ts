import { OptionError, showValue } from "../core/index.js";
import type { Part } from "./part.js";
import { diagonalOf, readName, recipeOf, sdParam, varianceOf } from "./part.js";

/** The options of {@link regression}. */
export interface RegressionOptions {
  /** The data columns to regress on. */
  readonly inputs: readonly string[];
  /** For fixed coefficients, the state that holds the sum of their terms. Default: "regression". */
  readonly name?: string;
  /**
   * Makes each coefficient a state that moves as a random walk from a flat start, with steps of this sd (one
   * for all, or one per input) as the parameter `<input>EffectSd`. With 0 that state is constant.
   * Default: the coefficients are parameters.
   */
  readonly sd?: number | readonly number[];
}

/**
 * The effect of known inputs. The coefficient of `price` is called `priceEffect`. It is a parameter that
 * starts at 0, and the state `regression` is the sum of all terms; or, with `sd`, it is a state itself.
 */
export function regression(options: RegressionOptions): Part {
  const recipe = recipeOf("regression", options, ["inputs", "name", "sd"]);
  const { sd } = options;
  if (!Array.isArray(options.inputs) || options.inputs.length === 0) {
    throw new OptionError(`inputs must list the names of data columns, but is ${showValue(options.inputs)}`);
  }
  const inputs = options.inputs.map((input, k) => readName(`inputs[${k}]`, input));
  const repeated = inputs.find((input, k) => inputs.indexOf(input) < k);
  if (repeated !== undefined) throw new OptionError(`inputs lists ${repeated} twice`);
  const effects = inputs.map((input) => `${input}Effect`);
  if (sd === undefined) {
    return { recipe, inputs, ...fixed(readName("name", options.name ?? "regression"), effects) };
  }
  if (options.name !== undefined) {
    throw new OptionError(`a regression with an sd takes no name; its states are ${effects.join(", ")}`);
  }
  const sds = Array.isArray(sd) ? sd : inputs.map(() => sd as number);
  if (sds.length !== inputs.length) {
    throw new OptionError(
      `sd must be one number, or one for each of ${inputs.length} inputs, but is ${showValue(sd)}`,
    );
  }
  return { recipe, inputs, ...drifting(effects, sds) };
}

function fixed(name: string, effects: readonly string[]): Part {
  return {
    states: [name],
    params: Object.fromEntries(effects.map((effect) => [effect, { value: 0 }])),
    build(params) {
      const coefficients = effects.map((effect) => params[effect] as number);
      const total = new Float64Array(1);
      const offset = (input: Float64Array): Float64Array => {
        total[0] = 0;
        for (let k = 0; k < input.length; k++) total[0] += coefficients[k] * input[k];
        return total;
      };
      return { transition: [[0]], covariance: [[0]], offset, start: { mean: offset } };
    },
  };
}

function drifting(effects: readonly string[], sds: readonly number[]): Part {
  return {
    states: effects,
    params: Object.assign(
      {},
      ...effects.map((effect, k) => sdParam(`${effect}Sd`, sds[k])),
    ) as Part["params"],
    build: (params) => ({
      transition: diagonalOf(effects.map(() => 1)),
      covariance: diagonalOf(effects.map((effect) => varianceOf(params, `${effect}Sd`))),
      loading: (input) => input,
      start: "diffuse",
    }),
  };
}
