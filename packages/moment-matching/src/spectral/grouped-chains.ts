import { addScaled, logSumExp } from "@seqbayes/linalg";
import { gaussianMixtureHmm, type HiddenMarkovModel, OptionError, wholeNumber } from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import type { SpectralChainOptions, SpectralData, SpectralFit, SpectralOptions } from "./api.js";
import { indices, leastBy } from "../core/frames.js";
import { groupCount, groupStates, spectralLongevity } from "./grouping.js";
import { chainModel, findEmissions, gaussiansOf, logLikelihoods } from "./problem.js";
import {
  normalized,
  ontoSimplex,
  refineTransition,
  reorderChain,
  roughChain,
  withPseudoCount,
} from "./transitions.js";

// The three models of chapter 2 of Subakan, "Generative modeling of sequential data", 2018, whose states fall
// into groups.

/** The options of {@link spectralHmmMixture}. */
export interface SpectralHmmMixtureOptions extends SpectralChainOptions {
  /** How many hidden Markov models. Default: counted by {@link spectralLongevity}, which finds at least 2. */
  readonly components?: number;
}

/** A mixture of hidden Markov models. As a `model`, it is one chain with a block-diagonal transition matrix. */
export interface SpectralHmmMixtureFit extends SpectralFit {
  /** The cluster of each state of `model`. */
  readonly groups: readonly number[];
  /** The model of each cluster alone. They may differ in size. */
  readonly components: readonly HiddenMarkovModel[];
  /** The probability that a sequence belongs to each cluster. */
  readonly weights: readonly number[];
  /** The likeliest cluster of each sequence. Absent when only moments were given. */
  readonly labels?: readonly number[];
}

/**
 * Clusters sequences, by fitting a mixture of Gaussian hidden Markov models from moments. `states` counts the
 * states of all the clusters together.
 *
 * @throws DataError when the data do not show so many states.
 */
export function spectralHmmMixture(
  data: SpectralData,
  options: SpectralHmmMixtureOptions,
): SpectralHmmMixtureFit {
  const problem = findEmissions("spectralHmmMixture", data, options, ["noise", "components"]);
  const { components: wanted, states } = options;
  if (wanted === undefined && states < 2)
    throw new OptionError("counting the components needs at least 2 states");
  const found = roughChain(problem);
  // A chain that rests half the time has the same closed groups, and no periodic ones.
  const lazy = found.rough.map((row, i) => row.map((value, j) => (value + Number(i === j)) / 2));
  // Sampling error moves a unit eigenvalue by about 1 / √pairs, so higher powers would count that error.
  const horizon = Math.min(Math.ceil(30 * Math.sqrt(problem.moments.counts.pairs)), 20000);
  const countOf = (moduli: number[]): number =>
    wanted === undefined
      ? spectralLongevity(moduli, { horizon }).count
      : groupCount("components", wanted, states);
  const { groups, warnings } = groupStates(lazy, countOf, problem.random);
  const { order, groupOf, blocks } = layOut(groups);
  const chain = reorderChain(found, order);
  const { transition } = refineTransition(chain, (from, to) =>
    groupOf[from] === groupOf[to] ? undefined : 0,
  );
  const starts = blocks.map((block) => normalized(block.map((i) => chain.initial[i])));
  const components = blocks.map((block, k) =>
    chainModel(problem, groups[k], starts[k], within(transition, block)),
  );

  let weights = blocks.map((block) => sumOf(block.map((i) => chain.initial[i])));
  let labels: number[] | undefined;
  const { sequences } = problem;
  if (sequences !== undefined) {
    // Whole sequences tell the weights better than their first rows do.
    const scores = components.map((component) => logLikelihoods(component, sequences));
    const posteriors = (prior: number[]): Float64Array[] =>
      sequences.map((_, n) => {
        const logs = Float64Array.from(prior, (weight, k) => Math.log(weight) + scores[k][n]);
        const logTotal = logSumExp(logs);
        return logs.map((value) => Math.exp(value - logTotal));
      });
    const shares = posteriors(weights);
    weights = withPseudoCount(
      normalized(weights.map((_, k) => sumOf(shares.map((row) => row[k])))),
      shares.length,
    );
    labels = posteriors(weights).map((row) => leastBy(indices(row.length), (k) => -row[k]));
  }
  const initial = starts.flatMap((law, k) => law.map((value) => value * weights[k]));
  const fit = problem.finish("mom-mhmm", chainModel(problem, order, initial, transition), [
    ...chain.warnings,
    ...warnings,
  ]);
  return { ...fit, groups: groupOf, components, weights, ...(labels && { labels }) };
}

/** The options of {@link spectralSwitchingHmm}. */
export interface SpectralSwitchingOptions extends SpectralChainOptions {
  /** How many hidden Markov models the chain switches among. */
  readonly regimes: number;
}

/** A switching hidden Markov model. As a `model`, it is one chain on the states of all regimes. */
export interface SpectralSwitchingFit extends SpectralFit {
  /** The regime of each state of `model`. */
  readonly groups: readonly number[];
  /** Row k is the law of the regime after k. */
  readonly regimeTransition: readonly number[][];
  /** The transition matrix of each regime while it lasts. */
  readonly transitions: readonly number[][][];
}

/**
 * Fits a chain that switches among Gaussian hidden Markov models, and lands on any state of the new one alike.
 * `states` counts those of all regimes. The regimes are found when the eigenvalues of their own chain are larger
 * in size than the others, as when they switch seldom, or nearly always.
 *
 * @throws DataError when the data do not show so many states.
 */
export function spectralSwitchingHmm(
  data: SpectralData,
  options: SpectralSwitchingOptions,
): SpectralSwitchingFit {
  const problem = findEmissions("spectralSwitchingHmm", data, options, ["noise", "regimes"]);
  const regimes = groupCount("regimes", options.regimes, options.states);
  const found = roughChain(problem);
  const { groups, warnings } = groupStates(found.rough, () => regimes, problem.random);
  const { order, groupOf, blocks } = layOut(groups);
  const chain = reorderChain(found, order);
  const regimeTransition = blocks.map((from) => {
    const shares = normalized(from.map((i) => chain.leaving[i]));
    const flows = blocks.map((to) =>
      sumOf(from.flatMap((i, k) => to.map((j) => shares[k] * chain.rough[i][j]))),
    );
    return withPseudoCount(ontoSimplex(flows), sumOf(from.map((i) => chain.visits[i])));
  });
  const { transition } = refineTransition(chain, (from, to) =>
    groupOf[from] === groupOf[to]
      ? undefined
      : regimeTransition[groupOf[from]][groupOf[to]] / blocks[groupOf[to]].length,
  );
  const fit = problem.finish("mom-shmm", chainModel(problem, order, chain.initial, transition), [
    ...chain.warnings,
    ...warnings,
  ]);
  const transitions = blocks.map((block) => within(transition, block).map(normalized));
  return { ...fit, groups: groupOf, regimeTransition, transitions };
}

/** The options of {@link spectralMixtureEmissionHmm}. Here `states` counts the hidden states, not the Gaussians. */
export interface SpectralMixtureEmissionOptions extends SpectralOptions {
  /** How many Gaussians all the states have together. At most the length of an observed vector. */
  readonly gaussians: number;
}

/**
 * Fits a hidden Markov model in which each state emits a mixture of spherical Gaussians. Its transition matrix
 * must have full rank. A state with fewer Gaussians than another is filled up with copies of weight 0.
 *
 * @throws DataError when the data do not show so many Gaussians.
 */
export function spectralMixtureEmissionHmm(
  data: SpectralData,
  options: SpectralMixtureEmissionOptions,
): SpectralFit {
  const gaussians = wholeNumber("gaussians", options.gaussians);
  const states = wholeNumber("states", options.states);
  if (states > gaussians)
    throw new OptionError(`${states} states need at least as many gaussians, not ${gaussians}`);
  const problem = findEmissions("spectralMixtureEmissionHmm", data, { ...options, states: gaussians }, [
    "gaussians",
  ]);
  const { moments, means, observed } = problem;
  const found = roughChain(problem);
  const { groups, warnings } = groupStates(found.rough, () => states, problem.random);
  const shares = groups.map((group) => normalized(group.map((k) => problem.weights[k])));
  const centres = groups.map((group, state) => {
    const centre = new Float64Array(moments.mean.length);
    group.forEach((k, place) => addScaled(centre, means[k], shares[state][place]));
    return centre;
  });
  const chain = roughChain({
    moments,
    means: centres,
    weights: groups.map((group) => sumOf(group.map((k) => problem.weights[k]))),
  });
  const places = indices(Math.max(...groups.map(({ length }) => length)));
  const model = gaussianMixtureHmm({
    initial: chain.initial,
    transition: refineTransition(chain, () => undefined).transition,
    weights: shares.map((law) => places.map((place) => law[place] ?? 0)),
    observed,
    ...gaussiansOf(
      problem,
      groups.flatMap((group) => places.map((place) => group[place] ?? group[0])),
    ),
  });
  return problem.finish("mom-hmm-mix", model, [
    ...new Set([...found.warnings, ...chain.warnings]),
    ...warnings,
  ]);
}

/** Puts each group's states side by side: their old numbers, the group of each, and each group's new numbers. */
function layOut(groups: readonly number[][]): { order: number[]; groupOf: number[]; blocks: number[][] } {
  const order = groups.flat();
  return {
    order,
    groupOf: groups.flatMap((group, k) => group.map(() => k)),
    blocks: groups.map((group) => group.map((state) => order.indexOf(state))),
  };
}

function within(matrix: readonly number[][], block: readonly number[]): number[][] {
  return block.map((i) => block.map((j) => matrix[i][j]));
}
