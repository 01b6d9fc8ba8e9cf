import { type HiddenMarkovModel, OptionError, showValue, trueOrFalse } from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import type { SpectralChainOptions, SpectralData, SpectralFit } from "./api.js";
import { indices, leastBy } from "../core/frames.js";
import { chainModel, findEmissions, logLikelihoods } from "./problem.js";
import { refineTransition, reorderChain, roughChain } from "./transitions.js";

/**
 * Fits a Gaussian hidden Markov model that never goes back to an earlier state, with the states in time order.
 * Give it many short sequences, since a long one sits in the last state.
 *
 * It follows Algorithm 2.1 of Subakan, "Generative modeling of sequential data", 2018, but the next state is the
 * one with the least probability flowing in, not the fewest entries above a threshold: none has to be tuned.
 *
 * @throws DataError when the data do not show so many states.
 */
export function spectralLeftToRightHmm(data: SpectralData, options: SpectralChainOptions): SpectralFit {
  const problem = findEmissions("spectralLeftToRightHmm", data, options, ["noise"]);
  const found = roughChain(problem);
  const order = orderBy(options.states, (state, left) =>
    sumOf(left.map((from) => (from === state ? 0 : Math.max(found.rough[from][state], 0)))),
  );
  const chain = reorderChain(found, order);
  const { transition } = refineTransition(chain, (from, to) => (to < from ? 0 : undefined));
  return problem.finish("mom-lr-hmm", chainModel(problem, order, chain.initial, transition), chain.warnings);
}

/** The options of {@link spectralBakisHmm}. */
export interface SpectralBakisOptions extends SpectralChainOptions {
  /** Whether the last state may move to the first. Default: false. */
  readonly loop?: boolean;
  /** Taken off the log-likelihood of each candidate order of the states. It needs data, not moments. Default: 0. */
  readonly penalty?: (candidate: HiddenMarkovModel) => number;
}

/**
 * Fits a Gaussian hidden Markov model that stays or moves on by one state, with the states in time order. A loop
 * begins at the state in which sequences most often start.
 *
 * From each state it follows the likeliest moves through all the others, and keeps the order with the best
 * likelihood, or the best match when given moments (Subakan, "Generative modeling of sequential data", 2018,
 * Algorithm 2.2). That takes up to one forward pass for each state.
 *
 * @throws DataError when the data do not show so many states.
 */
export function spectralBakisHmm(data: SpectralData, options: SpectralBakisOptions): SpectralFit {
  const { loop = false, penalty } = options;
  trueOrFalse("loop", loop);
  const problem = findEmissions("spectralBakisHmm", data, options, ["noise", "loop", "penalty"]);
  const { sequences } = problem;
  if (penalty !== undefined && (typeof penalty !== "function" || sequences === undefined)) {
    throw new OptionError("penalty must be a function, and needs data rather than moments");
  }
  const size = options.states;
  const found = roughChain(problem);
  const opening = leastBy(indices(size), (state) => -found.initial[state]);
  const orders = indices(size).map((start) => {
    const path = orderBy(size, (state, _, last) =>
      last === undefined ? Number(state !== start) : -found.rough[last][state],
    );
    return loop ? path.map((_, k) => path[(k + path.indexOf(opening)) % size]) : path;
  });
  const candidates = [...new Map(orders.map((order) => [String(order), order])).values()].map((order) => {
    const chain = reorderChain(found, order);
    const { transition, misfit } = refineTransition(chain, (from, to) =>
      to === from || to === (loop ? (from + 1) % size : from + 1) ? undefined : 0,
    );
    const model = chainModel(problem, order, chain.initial, transition);
    const charge = penalty ? penalty(model) : 0;
    if (typeof charge !== "number" || Number.isNaN(charge))
      throw new OptionError(`penalty gave ${showValue(charge)}`);
    return { model, cost: sequences ? charge - sumOf(logLikelihoods(model, sequences)) : misfit };
  });
  return problem.finish("mom-bakis", leastBy(candidates, ({ cost }) => cost).model, found.warnings);
}

/** Takes the states one by one, always the cheapest of those left. */
function orderBy(
  size: number,
  cost: (state: number, left: readonly number[], last?: number) => number,
): number[] {
  const order: number[] = [];
  while (order.length < size) {
    const left = indices(size).filter((state) => !order.includes(state));
    order.push(leastBy(left, (state) => cost(state, left, order.at(-1))));
  }
  return order;
}
