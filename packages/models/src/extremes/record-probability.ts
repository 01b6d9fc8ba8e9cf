import type { Cloud, Model } from "../core/index.js";
import {
  checkOptionNames,
  ModelError,
  NumericalError,
  numberBetween,
  oneOf,
  OptionError,
} from "../core/index.js";
import { logCountBelow } from "./smallest-values.js";

/** The question that {@link recordProbability} answers. */
export interface RecordOptions {
  /** The mark to beat. */
  readonly value: number;
  /** The standing record, at or above `value`, which is known to fall. Default: none is known to. */
  readonly record?: number;
  /**
   * "each-location" averages the conditional probability over the locations as they are weighted, as Fearnhead et al.
   * do. "strict" also lets the fall of the record inform the location. Default: "each-location".
   */
  readonly conditioning?: "each-location" | "strict";
}

/**
 * The probability that the smallest value of a period is below `value`, given that it is below `record`. It takes a
 * model from {@link extremeValueTrend}, and that period's weighted particles, as a smoother's `onCloud` gives them.
 *
 * @throws NumericalError when the record cannot fall at any of the particles.
 */
export function recordProbability(
  model: Model,
  { states, weights }: { readonly states: Cloud; readonly weights: Float64Array },
  options: RecordOptions,
): number {
  checkOptionNames("recordProbability", options, ["value", "record", "conditioning"]);
  const { scale, shape } = model.params;
  if (model.recipe?.builder !== "extremeValueTrend" || typeof scale !== "number" || typeof shape !== "number")
    throw new ModelError("recordProbability needs a model made by extremeValueTrend");
  if (states.length !== 2 * weights.length)
    throw new OptionError(
      `${weights.length} weights need ${2 * weights.length} numbers of state, but there are ${states.length}`,
    );
  const value = numberBetween("value", options.value, -Number.MAX_VALUE, Number.MAX_VALUE);
  const record = numberBetween("record", options.record ?? Infinity, value, Infinity);
  const strict =
    oneOf("conditioning", options.conditioning ?? "each-location", ["each-location", "strict"]) === "strict";
  const logBelow = (mark: number, location: number): number => {
    const logCount = mark === Infinity ? mark : logCountBelow((mark - location) / scale, shape);
    // So few values are expected that the chance of one is their count.
    return logCount < -40 ? logCount : Math.log(-Math.expm1(-Math.exp(logCount)));
  };

  const logFalls = weights.map((weight, i) => (weight > 0 ? logBelow(record, states[i]) : -Infinity));
  const top = logFalls.reduce((most, logFall) => Math.max(most, logFall), -Infinity);
  if (!(top > -Infinity)) throw new NumericalError(`the record ${record} is out of reach at every particle`);
  let [beaten, total] = [0, 0];
  weights.forEach((weight, i) => {
    const share = strict ? weight * Math.exp(logFalls[i] - top) : weight;
    total += share;
    // As the record nears the lower limit, the lower mark goes out of reach first.
    if (logFalls[i] > -Infinity) beaten += share * Math.exp(logBelow(value, states[i]) - logFalls[i]);
  });
  return beaten / total;
}
