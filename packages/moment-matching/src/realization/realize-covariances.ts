import {
  addOuter,
  dot,
  multiply,
  multiplyVector,
  readVector,
  sandwich,
  singularValues,
  toNested,
  transposeMultiply,
} from "@seqbayes/linalg";
import { checkOptionNames, DataError, positiveNumber, wholeNumber } from "@seqbayes/models";
import { linearPairwiseCovariances, type LinearPairwiseSystem, spectralRadius } from "./linear-pairwise.js";

/** The options of {@link realizeCovariances}. */
export interface RealizationOptions {
  /** How many hidden numbers. Give it for estimated covariances. Default: the rank of their Hankel matrix. */
  readonly order?: number;
  /** What counts as zero, as a share of the variance. Default: 1e-8. */
  readonly tolerance?: number;
  /** The most steps of the Riccati recursion. Default: 100,000. */
  readonly iterations?: number;
}

/** A generative unified model with given covariances, and which simpler kinds of model have them too. */
export interface Realization {
  readonly method: string;
  /** The one with no state noise, whose `observationVariance` is that of the best prediction of y from its past. */
  readonly system: LinearPairwiseSystem;
  readonly order: number;
  /** Of the Hankel matrix of the correlations. A sharp drop shows the order. */
  readonly singularValues: readonly number[];
  /** The largest gap between the system's covariances and those given, as a share of the variance. */
  readonly largestError: number;
  /** Whether a hidden Markov chain of this order has the covariances. It is decided at order 1 only. */
  readonly hiddenMarkov?: boolean;
  /** Whether a linear recurrent network has them, with its memory started at zero and y stationary. */
  readonly recurrent: boolean;
  readonly warnings: readonly string[];
}

/** Correlations written as `output` · `transition`^(k-1) `input` at lag k. */
interface Factors {
  readonly output: Float64Array;
  readonly transition: Float64Array;
  readonly input: Float64Array;
}

/**
 * Finds a generative unified model whose covariances at lags 0, 1, 2, … are those given; order n needs the lags up
 * to 2n. It factors their Hankel matrix, and then solves a Riccati equation.
 * Petetin, "Generative models for time series data", 2023, chapter 4.
 *
 * @throws DataError when the numbers, continued at that order, are the covariances of no stationary series.
 * @example
 * ```ts
 * import { linearPairwiseModel, realizeCovariances } from "@seqbayes/moment-matching";
 *
 * const { system, hiddenMarkov } = realizeCovariances([1, 0.3, 0.15, 0.075, 0.0375]);
 * const model = linearPairwiseModel(system);
 * ```
 */
export function realizeCovariances(
  covariances: ArrayLike<number>,
  options: RealizationOptions = {},
): Realization {
  checkOptionNames("realizeCovariances", options, ["order", "tolerance", "iterations"]);
  const tolerance = positiveNumber("tolerance", options.tolerance ?? 1e-8);
  const iterations = wholeNumber("iterations", options.iterations ?? 100_000);
  const given = readVector("covariances", covariances);
  const [variance] = given;
  if (given.length < 3)
    throw new DataError(`covariances must hold lags 0 to 2 at least, but has ${given.length}`);
  if (!(variance > 0))
    throw new DataError(`covariances[0] is a variance, so it must be positive, but is ${variance}`);
  const correlations = given.map((value) => value / variance);
  const { factors, values } = factorHankel(correlations, options.order, tolerance);
  const { output, transition, input } = factors;
  const order = output.length;
  const radius = spectralRadius(transition, order);
  if (radius >= 1) throw noSeries(order, `they do not die out, having a root of modulus ${radius}`);

  const { gain, innovation, settled } = solveRiccati(factors, iterations);
  const closed = transition.slice();
  addOuter(closed, gain, output, -1);
  const system = {
    transition: toNested(closed, order, order),
    feedback: Array.from(gain),
    observation: Array.from(output),
    observationVariance: innovation * variance,
  };
  const reached = linearPairwiseCovariances(system, given.length - 1);
  const largestError = reached.reduce(
    (most, value, lag) => Math.max(most, Math.abs(value - given[lag]) / variance),
    0,
  );
  const warnings = settled
    ? []
    : [
        `The Riccati recursion had not settled after ${iterations} steps: the spectrum touches zero, or nearly.`,
      ];
  if (settled && options.order === undefined && largestError > 100 * tolerance) {
    warnings.push(
      `Order ${order} misses the covariances by ${largestError} of the variance. Give more lags.`,
    );
  }

  const [first, decay] = [dot(output, input), transition[0]];
  const isFirst = (value: number): boolean => Math.abs(first - value) <= tolerance;
  return {
    method: "gum-realize",
    system,
    order,
    singularValues: Array.from(values),
    largestError,
    ...(order === 1 && { hiddenMarkov: first * (decay - first) >= 0 || isFirst(0) || isFirst(decay) }),
    recurrent: order === 1 && (isFirst(decay) || isFirst(decay * (2 * decay ** 2 - 1))),
    warnings,
  };
}

function noSeries(order: number, reason: string): DataError {
  return new DataError(
    `at order ${order} these are the covariances of no stationary series: ${reason}. If they are estimates, try a lower order`,
  );
}

function factorHankel(
  correlations: Float64Array,
  wanted: number | undefined,
  tolerance: number,
): { factors: Factors; values: Float64Array } {
  const lags = correlations.length - 1;
  const [rows, columns] = [Math.floor(lags / 2), Math.ceil(lags / 2)];
  const hankel = (from: number): Float64Array =>
    Float64Array.from(
      { length: rows * columns },
      (_, cell) => correlations[from + Math.floor(cell / columns) + (cell % columns)],
    );
  const { left, values, right } = singularValues(hankel(1), rows, columns);
  const rank = values.filter((value) => value > tolerance).length;
  const order = wanted === undefined ? Math.max(rank, 1) : wholeNumber("order", wanted);
  if (order > Math.max(rank, 1)) {
    throw new DataError(`order is ${order}, but the Hankel matrix of these ${lags} lags has rank ${rank}`);
  }
  // White noise has rank 0, and gets one hidden number that stays at zero.
  const roots = values.slice(0, order).map((value) => (rank > 0 ? Math.sqrt(value) : 0));
  const scaled = (vectors: Float64Array): Float64Array =>
    vectors
      .filter((_, cell) => cell % rows < order)
      .map((entry, cell) => (rank > 0 ? entry / roots[cell % order] : 0));
  const [half, transition] = [new Float64Array(order * columns), new Float64Array(order * order)];
  transposeMultiply(half, scaled(left), hankel(2), order, rows, columns);
  multiply(transition, half, scaled(right), order, columns, order);
  const [output, input] = [left, right].map((vectors) => roots.map((root, k) => root * vectors[k]));
  return { factors: { output, transition, input }, values };
}

/** The covariance of the state's prediction rises from zero to the least solution, if there is any. */
function solveRiccati(
  { output, transition, input }: Factors,
  iterations: number,
): { gain: Float64Array; innovation: number; settled: boolean } {
  const order = output.length;
  const [covariance, next, work] = [0, 1, 2].map(() => new Float64Array(order * order));
  const [seen, gain] = [0, 1].map(() => new Float64Array(order));
  for (let step = 1; ; step++) {
    multiplyVector(seen, covariance, output, order, order);
    const innovation = 1 - dot(output, seen);
    if (!(innovation > 0)) throw noSeries(order, "their spectrum is negative somewhere");
    multiplyVector(gain, transition, seen, order, order);
    for (let k = 0; k < order; k++) gain[k] = (input[k] - gain[k]) / innovation;
    sandwich(next, transition, covariance, order, order, work);
    addOuter(next, gain, gain, innovation);
    let rise = 0;
    let trace = 0;
    for (let cell = 0; cell < next.length; cell += order + 1) {
      rise += next[cell] - covariance[cell];
      trace += next[cell];
    }
    const settled = rise <= 1e-15 * trace;
    if (settled || step === iterations) return { gain, innovation, settled };
    covariance.set(next);
  }
}
