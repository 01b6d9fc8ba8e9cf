import type { HiddenChainOptions, Emission, HiddenMarkovModel, Sequences } from "@seqbayes/models";
import {
  checkOptionNames,
  DataError,
  hiddenMarkov,
  oneOf,
  wholeNumber,
  withLags,
  readSequences,
} from "@seqbayes/models";
import type { FitResult } from "../core/index.js";
import { BAUM_WELCH_OPTIONS, type BaumWelchOptions } from "./api.js";
import { runBaumWelch } from "./baum-welch.js";
import { copies, gaussiansLike, readUnmodelled, type Unmodelled } from "./read-unmodelled.js";

type Family = Exclude<Emission["family"], "custom">;

/** The options of {@link fitHiddenMarkov}. Of `initial` and `transition`, only zeros and fixed entries last. */
export interface FitHiddenMarkovOptions extends BaumWelchOptions, HiddenChainOptions {
  /** How many hidden states. */
  readonly states: number;
  /** Default: "gaussian". */
  readonly family?: Family;
  /** For Gaussian vectors and their mixtures. Default: "full". */
  readonly covariance?: "full" | "diagonal";
  /** For mixtures: the Gaussians in each state. Default: 2. */
  readonly components?: number;
  /** For autoregressions: the number of lags. Give the plain series here. Default: 1. */
  readonly order?: number;
  /** For categorical data: how many symbols there are. Default: one more than the largest seen. */
  readonly symbols?: number;
}

const OWN_OPTIONS: Record<Family, readonly string[]> = {
  gaussian: ["covariance"],
  "gaussian-mixture": ["covariance", "components"],
  categorical: ["symbols"],
  poisson: [],
  autoregressive: ["order"],
};

/**
 * Fits a hidden Markov model from just the data and a number of states: Baum-Welch from k-means++ clusters, with
 * restarts. The order of the fitted states is arbitrary.
 *
 * @example
 * ```ts
 * import { fitHiddenMarkov } from "@seqbayes/learning";
 *
 * const { model, params, bic } = fitHiddenMarkov([0, 0.1, 5, 5.1, 0.2, 4.9], { states: 2, seed: 0 });
 * ```
 */
export function fitHiddenMarkov(
  data: Sequences,
  options: FitHiddenMarkovOptions,
): FitResult<HiddenMarkovModel> {
  const family = oneOf("family", options.family ?? "gaussian", Object.keys(OWN_OPTIONS) as Family[]);
  checkOptionNames(`fitHiddenMarkov with the family ${family}`, options, [
    ...BAUM_WELCH_OPTIONS,
    ...OWN_OPTIONS[family],
    ...["states", "family", "initial", "transition", "state", "observed", "onProgress", "signal"],
  ]);
  const { initial, transition, state, observed = "y", order = 1 } = options;
  const given = readUnmodelled(data, observed);
  if (given.length !== undefined && (family === "categorical" || family === "autoregressive")) {
    throw new DataError(`the family ${family} is for numbers, but the data are vectors of ${given.length}`);
  }
  const model = hiddenMarkov({
    initial,
    transition,
    state,
    observed,
    emission: blankEmission(family, given, options),
  });
  const lagged = (): Sequences => ({
    sequences: given.sequences.map(({ observations }) => withLags(observations, order, observed)),
  });
  return runBaumWelch(
    model,
    readSequences(model, family === "autoregressive" ? lagged() : data),
    options,
    "data",
  );
}

/** An emission of the right shape that is the same in every state. */
function blankEmission(family: Family, data: Unmodelled, options: FitHiddenMarkovOptions): Emission {
  const states = wholeNumber("states", options.states);
  const covariance = oneOf("covariance", options.covariance ?? "full", ["full", "diagonal"]);
  const evenRows = (length: number): number[][] => copies(states, copies(length, 1 / length));
  switch (family) {
    case "gaussian":
      return { family, ...gaussiansLike(data, states, covariance) };
    case "gaussian-mixture": {
      const components = wholeNumber("components", options.components ?? 2);
      return {
        family,
        weights: evenRows(components),
        ...gaussiansLike(data, states * components, covariance),
      };
    }
    case "categorical": {
      const largest = data.sequences.reduce(
        (most, { observations }) => observations.reduce((top, symbol) => (symbol > top ? symbol : top), most),
        0,
      );
      return {
        family,
        probabilities: evenRows(wholeNumber("symbols", options.symbols ?? Math.floor(largest) + 1)),
      };
    }
    case "poisson":
      return {
        family,
        rate: data.length === undefined ? copies(states, 1) : copies(states, copies(data.length, 1)),
      };
    case "autoregressive":
      return {
        family,
        intercept: copies(states, data.centre[0]),
        coefficients: copies(states, copies(wholeNumber("order", options.order ?? 1), 0)),
        sd: copies(states, data.spread[0]),
      };
  }
}
