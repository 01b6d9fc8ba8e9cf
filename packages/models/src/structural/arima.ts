import type { ParamDefinition } from "../core/index.js";
import { checkOptionNames, OptionError, wholeNumber } from "../core/index.js";
import type { LinearGaussianModel } from "../gaussian/capabilities.js";
import { arimaSystem, armaSize, orderOf } from "./arma.js";
import type { LagTerms } from "./lag-polynomial.js";
import { autoregressive, differencing, lagParam, movingAverage, product } from "./lag-polynomial.js";
import { type Part, recipeOf, varianceOf, withMemory } from "./part.js";
import { regression } from "./regression.js";
import { addParts } from "./structural.js";

/** The orders (p, d, q) of an ARIMA model, or of its seasonal terms. */
export interface ArimaTerms {
  /** The autoregressive order, or the coefficients from lag 1 on. Default: none. */
  readonly ar?: LagTerms;
  /** How many times the series is differenced. Default: 0. */
  readonly differences?: number;
  /** The moving-average order, or the coefficients from lag 1 on. Default: none. */
  readonly ma?: LagTerms;
}

/** The options of {@link arima}. */
export interface ArimaOptions extends ArimaTerms {
  /** Terms at multiples of `period` rows, with the parameters `seasonalAr` and `seasonalMa`. Default: none. */
  readonly seasonal?: ArimaTerms & { readonly period: number };
  /** The sd of the shocks, as the parameter `sd`. Default: 1. */
  readonly sd?: number;
  /** For a model with no differencing, the parameter `mean`; or false to have none. Default: 0, as a parameter. */
  readonly mean?: number | false;
  /** For a model with one difference of either kind, the parameter `drift`: the mean change per row. Default: none. */
  readonly drift?: number;
  /** Data columns to regress on, with the ARIMA process as the error. `price` gets the parameter `priceEffect`. */
  readonly inputs?: readonly string[];
  /** The name of the observed column. Default: "y". */
  readonly observed?: string;
}

const TERMS = ["ar", "differences", "ma"];

/**
 * A seasonal ARIMA model, or a regression with such errors. The signs are those of R and statsmodels:
 * `x[t] = ar[0] x[t-1] + … + e[t] + ma[0] e[t-1] + …`. The data are never differenced, so the likelihood is
 * exact with gaps too, and the state `arima` is the series itself, less the state `regression` if there is one.
 * Coefficients that are not stationary or not invertible are refused with a ParameterError, so no fit ends there.
 *
 * @example
 * ```ts
 * import { arima } from "@seqbayes/models";
 *
 * const airline = arima({ differences: 1, ma: 1, seasonal: { period: 12, differences: 1, ma: 1 } });
 * ```
 */
export function arima(options: ArimaOptions = {}): LinearGaussianModel {
  const known = [...TERMS, "seasonal", "sd", "mean", "drift", "inputs", "observed"];
  const recipe = recipeOf("arima", options, known);
  const { inputs, observed } = options;
  const regressors = inputs === undefined || inputs.length === 0 ? [] : [regression({ inputs })];
  return addParts([process(options), ...regressors], { observationSd: 0, observed }, recipe);
}

function process(options: ArimaOptions): Part {
  const { ar, ma, seasonal, sd = 1 } = options;
  checkOptionNames("seasonal", seasonal ?? {}, [...TERMS, "period"]);
  const period = seasonal === undefined ? 1 : wholeNumber("seasonal.period", seasonal.period, 2);
  const plain = wholeNumber("differences", options.differences ?? 0, 0);
  const periodic = wholeNumber("seasonal.differences", seasonal?.differences ?? 0, 0);
  const differences = product(differencing(plain), differencing(periodic, period));
  const lags = differences.length - 1;
  const degree = (terms?: LagTerms, seasonalTerms?: LagTerms): number =>
    orderOf(terms) + period * orderOf(seasonalTerms);
  return {
    params: {
      ...lagParam("ar", ar),
      ...lagParam("ma", ma),
      ...lagParam("seasonalAr", seasonal?.ar),
      ...lagParam("seasonalMa", seasonal?.ma),
      ...constantParam(options, plain + periodic),
      sd: { value: sd, support: [0, Infinity] },
    },
    states: withMemory("arima", lags + armaSize(degree(ar, seasonal?.ar), degree(ma, seasonal?.ma))),
    build: (params) =>
      arimaSystem("arima", {
        ar: product(autoregressive(params, "ar"), autoregressive(params, "seasonalAr", period)),
        ma: product(movingAverage(params, "ma"), movingAverage(params, "seasonalMa", period)),
        differences,
        // A difference across `lags` rows gathers that many rows of drift.
        mean: params.drift === undefined ? ((params.mean ?? 0) as number) : lags * (params.drift as number),
        variance: varianceOf(params, "sd"),
      }),
  };
}

function constantParam({ mean, drift }: ArimaOptions, differences: number): Record<string, ParamDefinition> {
  if (drift !== undefined && differences !== 1) {
    throw new OptionError(
      `drift needs exactly one difference, plain or seasonal, but the model has ${differences}`,
    );
  }
  if (mean !== undefined && mean !== false && differences > 0) {
    throw new OptionError("differencing removes the mean; for a steady rise or fall, give drift");
  }
  if (drift !== undefined) return { drift: { value: drift } };
  return mean === false || differences > 0 ? {} : { mean: { value: mean ?? 0 } };
}
