import type { MatrixLike } from "@seqbayes/linalg";
import type { ParamDefinition, Params, SwitchingLinearStructure } from "../core/index.js";
import {
  checkOptionNames,
  createModel,
  ModelError,
  numberBetween,
  paramEntries,
  paramShape,
  positiveNumber,
  readParam,
  wholeNumber,
} from "../core/index.js";
import { switchingCapabilities, type SwitchingLinearModel } from "../switching/index.js";
import { futuresCurve, marketMove } from "./dynamics.js";

/** One number for all, or one for each. */
type Each = number | ArrayLike<number>;

/** The options of {@link switchingCommodity}. Rates and volatilities are per year. */
export interface SwitchingCommodityOptions {
  /** How many rows ahead each contract is delivered, up to 100,000. Default: 4, 16, 26 and 56. */
  readonly maturities?: ArrayLike<number>;
  /** Default: 52. */
  readonly rowsPerYear?: number;
  /** Default: 0.03. */
  readonly interestRate?: number;
  /** Of the log spot price and the convenience yield at the first row. Default: 0. */
  readonly initialMean?: Each;
  /** Likewise. Default: 10 and 1. */
  readonly initialSd?: Each;
  /** Between regimes, whose number it sets. A parameter, as are all below. Default: two that stay at 0.98 and 0.97. */
  readonly transition?: MatrixLike;
  /** The probability of each regime at the first row. Default: equal. */
  readonly initial?: Each;
  /** How fast the convenience yield returns to its level, in every regime. Default: 2. */
  readonly meanReversion?: number;
  /** That level, by regime. Default: falling evenly from 0.1 to -0.05. */
  readonly longRunYield?: Each;
  /** By regime. Default: 0.35. */
  readonly spotVolatility?: Each;
  /** By regime. Default: 0.5. */
  readonly yieldVolatility?: Each;
  /** Of the shocks to the spot price and the yield, by regime. Default: 0.7. */
  readonly correlation?: Each;
  /** Of each contract's log price. Default: 0.01. */
  readonly observationSd?: Each;
}

const CONSTANTS = ["maturities", "rowsPerYear", "interestRate", "initialMean", "initialSd"];
const BY_REGIME = ["longRunYield", "spotVolatility", "yieldVolatility", "correlation"] as const;
const FURTHEST = 100_000;

type Constants = {
  maturities: number[];
  rowsPerYear: number;
  interestRate: number;
  initialMean: number[];
  initialSd: number[];
};

/**
 * Futures prices of a commodity whose market switches between regimes, such as backwardation and contango. The
 * states are `regime`, `logSpot` and `convenienceYield`. The observations `logFuture[k]` are the logs of the
 * contracts' prices: each is the expected spot price at delivery, seen with noise. A row's regime rules the move
 * out of that row.
 *
 * Nguyen, Le Corff and Moulines, "Particle rejuvenation of Rao-Blackwellized sequential Monte Carlo smoothers for
 * conditionally linear and Gaussian models", 2017, section 4.
 *
 * @example
 * ```ts
 * import { simulate, switchingCommodity } from "@seqbayes/models";
 *
 * const oil = switchingCommodity({ initialMean: [Math.log(60), 0], initialSd: 0.1 });
 * const { observations } = simulate(oil, { steps: 104, seed: 1 });
 * ```
 */
export function switchingCommodity(options: SwitchingCommodityOptions = {}): SwitchingLinearModel {
  checkOptionNames("switchingCommodity", options, [
    ...CONSTANTS,
    ...BY_REGIME,
    "transition",
    "initial",
    "meanReversion",
    "observationSd",
  ]);
  const constants = readConstants(options);
  const params = defineParams(options, constants.maturities.length);
  const starts = Object.fromEntries(
    Object.entries(params).map(([name, { value }]) => [name, readParam(name, value)]),
  );
  const layout = {
    states: [
      { name: "regime", categories: paramEntries(starts.initial).length },
      { name: "logSpot" },
      { name: "convenienceYield" },
    ],
    observations: constants.maturities.map((_, k) => ({ name: `logFuture[${k}]` })),
  };
  return createModel({
    ...layout,
    params,
    recipe: { builder: "switchingCommodity", argument: { ...constants, ...starts } },
    build: (values) => switchingCapabilities(commodityStructure(constants, values), layout),
  });
}

function readConstants(options: SwitchingCommodityOptions): Constants {
  const maturities = paramEntries(readParam("maturities", options.maturities ?? [4, 16, 26, 56]));
  if (maturities.length === 0) throw new ModelError("maturities must list at least one contract");
  maturities.forEach((rows, k) =>
    numberBetween(`maturities[${k}]`, wholeNumber(`maturities[${k}]`, rows, 0), 0, FURTHEST),
  );
  return {
    maturities,
    rowsPerYear: positiveNumber("rowsPerYear", options.rowsPerYear ?? 52),
    interestRate: each("interestRate", options.interestRate ?? 0.03, 1)[0],
    initialMean: each("initialMean", options.initialMean ?? 0, 2),
    initialSd: each("initialSd", options.initialSd ?? [10, 1], 2).map((sd) =>
      positiveNumber("initialSd", sd),
    ),
  };
}

function defineParams(
  options: SwitchingCommodityOptions,
  contracts: number,
): Record<string, ParamDefinition> {
  const transition = readParam(
    "transition",
    options.transition ?? [
      [0.98, 0.02],
      [0.03, 0.97],
    ],
  );
  const [count, columns] = paramShape(transition);
  if (count === undefined || count !== columns)
    throw new ModelError("transition must be a square matrix, with a row and a column per regime");
  const yields = Array.from({ length: count }, (_, k) => 0.1 - (0.15 * k) / Math.max(count - 1, 1));
  const positive = [0, Infinity] as const;
  return {
    initial: { value: each("initial", options.initial ?? 1 / count, count), support: "simplex" },
    transition: { value: transition, support: "simplex" },
    meanReversion: { value: each("meanReversion", options.meanReversion ?? 2, 1)[0], support: positive },
    longRunYield: { value: each("longRunYield", options.longRunYield ?? yields, count) },
    spotVolatility: {
      value: each("spotVolatility", options.spotVolatility ?? 0.35, count),
      support: positive,
    },
    yieldVolatility: {
      value: each("yieldVolatility", options.yieldVolatility ?? 0.5, count),
      support: positive,
    },
    correlation: { value: each("correlation", options.correlation ?? 0.7, count), support: [-1, 1] },
    observationSd: {
      value: each("observationSd", options.observationSd ?? 0.01, contracts),
      support: positive,
    },
  };
}

function each(name: string, given: Each, count: number): number[] {
  const value = readParam(name, given);
  if (typeof value === "number") return Array<number>(count).fill(value);
  if (String(paramShape(value)) === `${count}`) return paramEntries(value);
  const wanted = count === 1 ? "one number" : `one number or a list of ${count}`;
  throw new ModelError(`${name} must be ${wanted}, but has ${paramShape(value).join(" by ")}`);
}

function commodityStructure(constants: Constants, params: Params): SwitchingLinearStructure {
  const { maturities, rowsPerYear, interestRate, initialMean, initialSd } = constants;
  const [initial, transition] = [params.initial, params.transition].map((value) =>
    Float64Array.from(paramEntries(value)),
  );
  const moves = Array.from(initial, (_, regime) => {
    const [longRunYield, spotVolatility, yieldVolatility, correlation] = BY_REGIME.map(
      (name) => (params[name] as number[])[regime],
    );
    const meanReversion = params.meanReversion as number;
    return marketMove(
      { interestRate, meanReversion, longRunYield, spotVolatility, yieldVolatility, correlation },
      1 / rowsPerYear,
    );
  });
  const { matrix, offsets } = futuresCurve(moves, transition, maturities);
  const covariance = new Float64Array(maturities.length ** 2);
  paramEntries(params.observationSd).forEach((sd, k) => (covariance[k * (maturities.length + 1)] = sd * sd));
  const observations = offsets.map((offset) => ({ matrix, offset, covariance }));
  const start = {
    mean: Float64Array.from(initialMean),
    covariance: Float64Array.of(initialSd[0] ** 2, 0, 0, initialSd[1] ** 2),
    diffuse: [],
  };
  return {
    regimes: {
      size: moves.length,
      values: initial.map((_, k) => k),
      constantTransition: true,
      initial: () => initial,
      transition: () => transition,
    },
    regimeComponents: [0],
    linearComponents: [1, 2],
    size: 2,
    readsPreviousRegime: true,
    initial: () => start,
    transition: (_, previous) => moves[previous],
    observation: (regime) => observations[regime],
  };
}
