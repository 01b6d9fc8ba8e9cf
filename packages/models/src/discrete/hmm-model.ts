import { type MatrixLike, toRows } from "@seqbayes/linalg";
import type { FiniteStructure, Model, ModelWith, ParamDefinition, Params, Recipe } from "../core/index.js";
import { checkOptionNames, createModel, ModelError, once, paramEntries, readParam } from "../core/index.js";
import { emissionMoments, emissionSampler, hmmStatistics } from "./emission-capabilities.js";
import type { EmissionFamily, EmissionLaw } from "./emissions/api.js";
import { flat, readShaped } from "./emissions/tables.js";
import { type HmmEstimator, maximizeProbabilities } from "./estimator.js";
import { type FiniteCapabilities, finiteCapabilities } from "./finite-capabilities.js";
import { stationaryLaw } from "./stationary.js";

/** The hidden chain of a hidden Markov model, and its names. */
export interface HiddenChainOptions {
  /**
   * The probability of each state at the first row; or "stationary", for the long-run law of `transition`,
   * which is then no parameter. Default: all alike.
   */
  readonly initial?: ArrayLike<number> | "stationary";
  /** Row i is the law of the state after i. A zero stays zero in a fit. Default: stay with probability 0.9. */
  readonly transition?: MatrixLike;
  /** The name of the hidden state. Default: "state". */
  readonly state?: string;
  /** The name of the data column. Default: "y". */
  readonly observed?: string;
}

/** The keys of {@link HiddenChainOptions}. */
export const CHAIN_OPTIONS = ["initial", "transition", "state", "observed"] as const;

/** A ready-made hidden Markov model. */
export type HiddenMarkovModel = ModelWith<keyof FiniteCapabilities | "observationSampler"> & {
  /** The closed-form part of the M-step, with sums taken about a point near the observations. */
  readonly estimator: (centre: Float64Array) => HmmEstimator;
};

/** Puts a chain under a family of emissions. */
export function hmmModel(
  chain: HiddenChainOptions,
  family: EmissionFamily,
  recipe?: Recipe,
): HiddenMarkovModel {
  const { size, observations, observationBeforeStart } = family;
  const chainParams = defineChain(chain, size);
  const taken = Object.keys(family.params).find((name) => name === "initial" || name === "transition");
  if (taken !== undefined) throw new ModelError(`the chain has a parameter ${taken}, so the emission cannot`);
  const values = Float64Array.from({ length: size }, (_, state) => state);
  const width = observations.length;
  const centre = family.centre ?? new Float64Array(width);

  return createModel({
    states: [{ name: chain.state ?? "state", categories: size }],
    observations,
    observationBeforeStart,
    params: { ...chainParams, ...family.params },
    recipe,
    build(params) {
      const law = family.at(params);
      const transition = flat(params, "transition");
      const initial = params.initial ? flat(params, "initial") : stationaryLaw(transition, size);
      const finite: FiniteStructure = {
        size,
        values,
        constantTransition: true,
        readsPrevious: false,
        initial: () => initial,
        transition: () => transition,
        logEmission: law.logDensities,
        logEmissionRows: law.logDensityRows,
      };
      const estimator = (about: Float64Array): HmmEstimator => chainEstimator(family, law, params, about);
      const solved = params.initial !== undefined && law.estimator !== undefined;
      // Sums about the centre carry no digits below this.
      const floor = centre.map((value) => Math.max((Number.EPSILON * value) ** 2, 1e-100));
      const statistics = once(() =>
        solved ? hmmStatistics(finite, estimator(centre), params, floor) : undefined,
      );
      return {
        ...finiteCapabilities(finite),
        observationSampler: emissionSampler(finite, law, width),
        moments: law.moments && emissionMoments(finite, law.moments, width),
        estimator,
        get statistics() {
          return statistics();
        },
        lacks: lacking(law),
      };
    },
  });
}

/** The recipe of a builder whose options are numbers, lists, matrices and names. */
export function hmmRecipe(builder: string, options: object): Recipe {
  return { builder, argument: toJson(builder, options) };
}

/** Checks the names of a shorthand's options, and builds its model. */
export function hmmShorthand<Options extends HiddenChainOptions>(
  builder: string,
  options: Options,
  keys: readonly string[],
  family: (emission: Options, name: string) => EmissionFamily,
): HiddenMarkovModel {
  checkOptionNames(builder, options, [...CHAIN_OPTIONS, ...keys]);
  return hmmModel(options, family(options, options.observed ?? "y"), hmmRecipe(builder, options));
}

function toJson(name: string, value: unknown): Recipe["argument"] {
  if (typeof value === "string") return value;
  if (name === "covariance") return Array.from(value as unknown[], (matrix) => readParam(name, matrix));
  if (typeof value !== "object" || value === null || toRows(value) !== undefined)
    return readParam(name, value);
  const given = Object.entries(value as object).filter(([, item]) => item !== undefined);
  return Object.fromEntries(given.map(([key, item]) => [key, toJson(key, item)]));
}

function defineChain(
  { initial, transition }: HiddenChainOptions,
  size: number,
): Record<string, ParamDefinition> {
  const even = new Array<number>(size).fill(1 / size);
  const sticky = even.map((_, i) => even.map((_, j) => (size === 1 ? 1 : i === j ? 0.9 : 0.1 / (size - 1))));
  const source = `emissions for ${size} states`;
  const moves: ParamDefinition = {
    value: readShaped("transition", transition ?? sticky, source, size, size),
    support: "simplex",
  };
  if (initial === "stationary") return { transition: moves };
  if (typeof initial === "string")
    throw new ModelError(`initial must be probabilities or "stationary", not "${initial}"`);
  return {
    initial: { value: readShaped("initial", initial ?? even, source, size), support: "simplex" },
    transition: moves,
  };
}

function chainEstimator(
  family: EmissionFamily,
  law: EmissionLaw,
  params: Params,
  centre: Float64Array,
): HmmEstimator {
  const emission = law.estimator?.(centre);
  const chain: HmmEstimator["maximize"] = (counts, rules) => ({
    initial: maximizeProbabilities("initial", [paramEntries(params.initial)], counts.initial, rules)[0],
    transition: maximizeProbabilities(
      "transition",
      params.transition as number[][],
      counts.transition,
      rules,
    ),
  });
  return {
    ...(emission ?? { size: 0, add: () => undefined }),
    solved: [
      ...(params.initial ? ["initial", "transition"] : []),
      ...(emission ? Object.keys(family.params) : []),
    ],
    maximize: (counts, rules) => ({
      ...(params.initial ? chain(counts, rules) : {}),
      ...emission?.maximize(counts.emission, rules),
    }),
  };
}

function lacking({ estimator }: EmissionLaw): Model["lacks"] {
  return {
    statistics: `${estimator ? "a stationary start has" : "custom emissions have"} no M-step in closed form`,
    moments: "the custom emissions do not all have a known mean and variance",
    linearGaussian: "the state of a hidden Markov model is categorical",
  };
}
