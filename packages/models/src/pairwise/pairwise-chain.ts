import type { MatrixLike } from "@seqbayes/linalg";
import type { ModelWith, ParamValue } from "../core/index.js";
import { checkOptionNames, createModel, ModelError, numberBetween } from "../core/index.js";
import { POSITIVE, readRows, readShaped } from "../discrete/emissions/tables.js";
import { type FiniteCapabilities, finiteCapabilities } from "../discrete/finite-capabilities.js";
import { hmmRecipe } from "../discrete/hmm-model.js";
import { pairwiseSampler, pairwiseStructure } from "./structure.js";

/** The options of a pairwise chain. `Table` holds a number for each move, or for each state. */
export interface PairwiseChainOptions<Table = MatrixLike> {
  /** The probability of each state at the first row. Default: all alike. */
  readonly initial?: ArrayLike<number>;
  /** Row i is the law of the state after i, when the observation before is `centre` or is missing. */
  readonly transition: MatrixLike;
  /**
   * States × (states - 1). Entry [i][j - 1] is how much the log odds of moving from i to j, against moving to 0,
   * rise with each unit of the observation before. Default: zeros.
   */
  readonly transitionSlope?: MatrixLike;
  /** A typical observation. It is a constant, and no parameter. Default: 0. */
  readonly centre?: number;
  readonly intercept: Table;
  /** Of the observation before. Default: zeros. */
  readonly coefficient?: Table;
  readonly sd: Table;
  /** The name of the hidden state. Default: "state". */
  readonly state?: string;
  /** The name of the data column. Default: "y". */
  readonly observed?: string;
}

/** A pairwise or semi-pairwise Markov chain. */
export type PairwiseChainModel = ModelWith<keyof FiniteCapabilities | "observationSampler">;

/**
 * A linear pairwise Markov chain of numbers. The move from state i to state j depends on the observation before,
 * and y[t] ~ normal(intercept[i][j] + coefficient[i][j] × y[t-1], sd[i][j]). The likelihood is conditional on
 * the lag: the first row, and a row after a missing one, count as missing.
 *
 * Gangloff, Morales and Petetin, "Deep parameterizations of pairwise and triplet Markov models for unsupervised
 * classification of sequential data", 2022.
 *
 * @example
 * ```ts
 * import { pairwiseChain } from "@seqbayes/models";
 *
 * const model = pairwiseChain({
 *   transition: [[0.9, 0.1], [0.2, 0.8]],
 *   intercept: [[0, 1], [0.5, 2]],
 *   coefficient: [[0.5, 0], [0, 0.3]],
 *   sd: [[1, 2], [2, 1]],
 * });
 * ```
 */
export function pairwiseChain(options: PairwiseChainOptions): PairwiseChainModel {
  return chainModel("pairwiseChain", options, true);
}

/** A {@link pairwiseChain} whose `intercept`, `coefficient` and `sd` depend on the current state alone. */
export function semiPairwiseChain(options: PairwiseChainOptions<ArrayLike<number>>): PairwiseChainModel {
  return chainModel("semiPairwiseChain", options, false);
}

function chainModel(
  builder: string,
  options: PairwiseChainOptions<unknown>,
  readsPrevious: boolean,
): PairwiseChainModel {
  checkOptionNames(builder, options, [
    ...["initial", "transition", "transitionSlope", "centre"],
    ...["intercept", "coefficient", "sd", "state", "observed"],
  ]);
  const size = readRows("transition", options.transition).rows;
  if (size < 2) throw new ModelError(`${builder} needs at least 2 states, but transition has 1 row`);
  const centre = numberBetween("centre", options.centre ?? 0, -Number.MAX_VALUE, Number.MAX_VALUE);
  const across = readsPrevious ? size : undefined;
  const read = (name: keyof typeof options, columns?: number, fallback?: number): ParamValue => {
    const filled = Array.from({ length: size }, () =>
      columns ? new Array(columns).fill(fallback) : fallback,
    );
    return readShaped(name, options[name] ?? filled, `a chain of ${size} states`, size, columns);
  };
  return createModel({
    states: [{ name: options.state ?? "state", categories: size }],
    observations: [{ name: options.observed ?? "y" }],
    observationBeforeStart: [NaN],
    params: {
      initial: { value: read("initial", undefined, 1 / size), support: "simplex" },
      transition: { value: read("transition", size), support: "simplex" },
      transitionSlope: { value: read("transitionSlope", size - 1, 0) },
      intercept: { value: read("intercept", across) },
      coefficient: { value: read("coefficient", across, 0) },
      sd: { value: read("sd", across), support: POSITIVE },
    },
    recipe: hmmRecipe(builder, options),
    build(params) {
      const finite = pairwiseStructure(params, centre, readsPrevious);
      return {
        ...finiteCapabilities(finite),
        observationSampler: pairwiseSampler(finite, params, centre),
        lacks: { linearGaussian: "the state of a pairwise chain is categorical" },
      };
    },
  });
}
