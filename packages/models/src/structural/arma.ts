import { toNested } from "@seqbayes/linalg";
import { autoregressive, lagParam, type LagTerms, movingAverage } from "./lag-polynomial.js";
import type { Part, PartOptions, PartSystem } from "./part.js";
import { readName, recipeOf, squareOf, varianceOf, withMemory } from "./part.js";
import { stationaryLaw } from "./stationary.js";

/** The options of {@link arma}. */
export interface ArmaOptions extends PartOptions {
  /** The autoregressive order or coefficients, as the parameter `<name>Ar`. Default: none. */
  readonly ar?: LagTerms;
  /** The moving-average order or coefficients, as the parameter `<name>Ma`. Default: none. */
  readonly ma?: LagTerms;
  /** The sd of the shocks, above 0, as the parameter `<name>Sd`. Default: 1. */
  readonly sd?: number;
}

/**
 * Correlated noise from its stationary law, `x[t] = ar[0] x[t-1] + … + e[t] + ma[0] e[t-1] + …`: the state
 * `arma`, with the parameters `armaAr`, `armaMa` and `armaSd`. Coefficients that are not stationary or not
 * invertible are refused with a ParameterError.
 */
export function arma(options: ArmaOptions = {}): Part {
  const recipe = recipeOf("arma", options, ["name", "sd", "ar", "ma"]);
  const name = readName("name", options.name ?? "arma");
  const [ar, ma, sd] = [`${name}Ar`, `${name}Ma`, `${name}Sd`];
  return {
    recipe,
    params: {
      ...lagParam(ar, options.ar),
      ...lagParam(ma, options.ma),
      [sd]: { value: options.sd ?? 1, support: [0, Infinity] },
    },
    states: withMemory(name, armaSize(orderOf(options.ar), orderOf(options.ma))),
    build: (params) =>
      arimaSystem(name, {
        ar: autoregressive(params, ar),
        ma: movingAverage(params, ma),
        differences: [1],
        mean: 0,
        variance: varianceOf(params, sd),
      }),
  };
}

/** The number of coefficients. */
export function orderOf(terms: LagTerms = 0): number {
  return typeof terms === "number" ? terms : terms.length;
}

/** How many states an ARMA process with polynomials of these degrees takes. */
export function armaSize(ar: number, ma: number): number {
  return Math.max(ar, ma + 1);
}

/** The process ar(B) (differences(B) x[t] - mean) = ma(B) e[t], with shocks e of this variance. */
interface Process {
  readonly ar: readonly number[];
  readonly ma: readonly number[];
  readonly differences: readonly number[];
  readonly mean: number;
  readonly variance: number;
}

/**
 * The state is the newest values of x, as many as the differencing uses up and with a flat start, and then the
 * differenced process in Harvey's form, from its stationary law. See Durbin and Koopman, "Time Series Analysis
 * by State Space Methods", 2012, section 3.4; their values of x are one row older.
 */
export function arimaSystem(name: string, { ar, ma, differences, mean, variance }: Process): PartSystem {
  const lags = differences.length - 1;
  const inner = armaSize(ar.length - 1, ma.length - 1);
  const move = squareOf(inner, (i, j) => (j === 0 ? -(ar[i + 1] ?? 0) : Number(j === i + 1)));
  const shock = move.map((_, i) => ma[i] ?? 0);
  const shift = move.map((row, i) => (Number(i === 0) - row[0]) * mean);
  const stationary = stationaryLaw(name, {
    matrix: Float64Array.from(move.flat()),
    offset: new Float64Array(inner),
    covariance: Float64Array.from(squareOf(inner, (i, j) => variance * (shock[i] * shock[j])).flat()),
  });
  const spread = toNested(stationary.covariance, inner, inner);

  // The newest x adds the newest differenced value to its own past, so it repeats that value's row.
  const size = lags + inner;
  const widen = (values: readonly number[]): number[] => [
    ...Array.from({ length: lags }, (_, i) => (i === 0 ? values[0] : 0)),
    ...values,
  ];
  const loads = widen(shock);
  return {
    transition: squareOf(size, (i, j) => {
      if (i >= lags) return j >= lags ? move[i - lags][j - lags] : 0;
      if (i > 0) return Number(j === i - 1);
      return j < lags ? -differences[j + 1] : move[0][j - lags];
    }),
    offset: widen(shift),
    covariance: squareOf(size, (i, j) => variance * (loads[i] * loads[j])),
    start: {
      mean: loads.map((_, i) => (i === lags ? mean : 0)),
      covariance: squareOf(size, (i, j) => (i >= lags && j >= lags ? spread[i - lags][j - lags] : 0)),
      diffuse: Array.from({ length: lags }, (_, i) => i),
    },
  };
}
