import {
  latentTreeNetwork,
  type NetworkLeaf,
  type SumProductNetwork,
  sumProductNetwork,
} from "@seqbayes/distributions";
import { toRows } from "@seqbayes/linalg";
import type { RandomOptions, RunOptions } from "@seqbayes/models";
import {
  checkOptionNames,
  DataError,
  numberBetween,
  NumericalError,
  positiveNumber,
  resolveRandom,
  showValue,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";
import { ClassifierRound } from "./classifier-round.js";
import { leastSds, type Points, readPoints } from "./points.js";
import { mixNetworks, readCategories, readTree, startingTree, type TensorialShape } from "./tensorial.js";

/** The options of {@link fitNetworkClassifier}. */
export interface NetworkClassifierOptions extends TensorialShape, RandomOptions, RunOptions {
  /** How many networks to add, each starting as a copy of the one before. Default: 1. */
  readonly rounds?: number;
  /** The steps of Adam in each round. Default: 500. */
  readonly iterations?: number;
  /** The points drawn for each step. Default: 32. */
  readonly batchSize?: number;
  /** The size of the first step of a round, from which it falls evenly towards zero. Default: 0.05. */
  readonly learningRate?: number;
  /** The weight of a point's log density beside the log probability of its label. Default: 0.01. */
  readonly generativeWeight?: number;
  /** The share of the variables to hide at random in training. Default: 0.5. */
  readonly dropout?: number;
  /** The least variance of a normal leaf. Default: 0.01 of the variance of its variable. */
  readonly varianceFloor?: number;
}

/** The result of {@link fitNetworkClassifier}. */
export interface NetworkClassifierFit {
  readonly method: string;
  /** The joint law of the variables and then the label, for {@link classProbabilities}. */
  readonly network: SumProductNetwork;
  /** That law as it stood after each round. */
  readonly rounds: readonly SumProductNetwork[];
  /** The mean cross-entropy of the labels in each batch. There is no test of convergence, so look at its end. */
  readonly trace: readonly number[];
  readonly seed?: number;
}

/**
 * The share of a round in which its network trains alone. Beside finished networks, one that is taking large steps
 * falls so far behind in density that it claims no point, and then has no gradient to recover by.
 */
const ALONE = 0.8;

/**
 * Trains a classifier that needs no imputation: a joint density of the variables and the label, from which
 * missing values are integrated out exactly. Each round adds a tensorial mixture with an output for each class.
 * Jaini, "Likelihood-based Density Estimation using Deep Architectures", 2019, chapter 2. Our later networks train
 * alone at first, and beside the frozen earlier ones only for the last fifth of their round.
 *
 * @param labels The class of each point, from 0.
 * @example
 * ```ts
 * import { classProbabilities, fitNetworkClassifier } from "@seqbayes/learning";
 *
 * const points = [[0, 0.2], [0.3, NaN], [2, 2.1], [2.4, 1.8]];
 * const { network } = fitNetworkClassifier(points, [0, 0, 1, 1], { rank: 2, iterations: 50, seed: 1 });
 * classProbabilities(network, [NaN, 2]);
 * ```
 */
export function fitNetworkClassifier(
  data: Points,
  labels: ArrayLike<number>,
  options: NetworkClassifierOptions = {},
): NetworkClassifierFit {
  checkOptionNames("fitNetworkClassifier", options, [
    ...[
      "tree",
      "rank",
      "categories",
      "rounds",
      "iterations",
      "batchSize",
      "learningRate",
      "generativeWeight",
      "dropout",
    ],
    ...["varianceFloor", "seed", "random", "onProgress", "signal"],
  ]);
  const points = readPoints(data, readCategories(options));
  const { count, width, values } = points;
  const priors = classShares(labels, count);
  const tree = readTree(options.tree, width);
  const rank = wholeNumber("rank", options.rank ?? Math.max(8, 2 * priors.length));
  const roundCount = wholeNumber("rounds", options.rounds ?? 1);
  const iterations = wholeNumber("iterations", options.iterations ?? 500);
  const batchSize = wholeNumber("batchSize", options.batchSize ?? 32);
  const learningRate = positiveNumber("learningRate", options.learningRate ?? 0.05);
  const generativeWeight = numberBetween("generativeWeight", options.generativeWeight ?? 0.01, 0, 1);
  const dropout = numberBetween("dropout", options.dropout ?? 0.5, 0, 0.99);
  const floors = leastSds(points, options.varianceFloor, 0.1);
  const { random, seed } = resolveRandom(options);
  const report = trackProgress(options, "training", roundCount * iterations);

  const leaves = priors.map((_, k): NetworkLeaf => ({
    kind: "categorical",
    probabilities: priors.map((_, j) => (j === k ? 1 : 0)),
  }));
  const children = [startingTree(tree, rank, priors.length, points, random), { variable: width, leaves }];
  const first = latentTreeNetwork({ table: [priors], children });
  const point = new Float64Array(width + 1).fill(NaN);
  const parts: ClassifierRound[] = [];
  const trace: number[] = [];
  const rounds = Array.from({ length: roundCount }, () => {
    const earlier = parts.at(-1);
    let round = new ClassifierRound(earlier ? sumProductNetwork(earlier.evaluator.nodes) : first);
    for (let iteration = 0; iteration < iterations; iteration++) {
      if (earlier && iteration === Math.floor(ALONE * iterations)) {
        round = new ClassifierRound(sumProductNetwork(round.evaluator.nodes), earlier);
      }
      let loss = 0;
      for (let drawn = 0; drawn < batchSize; drawn++) {
        const row = random.integer(count);
        for (let k = 0; k < width; k++) point[k] = random.uniform() < dropout ? NaN : values[row * width + k];
        loss -= round.learn(point, labels[row], generativeWeight) / batchSize;
      }
      if (!Number.isFinite(loss))
        throw new NumericalError(`the loss is ${loss} at step ${trace.length}; lower learningRate`);
      round.step(learningRate * (1 - iteration / iterations), floors);
      report(trace.push(loss));
    }
    parts.push(round);
    return mixNetworks(
      parts.map(({ evaluator }) => evaluator),
      round.weights(),
    );
  });
  return {
    method: "spn-missing-classifier",
    network: rounds[roundCount - 1],
    rounds,
    trace,
    ...(seed !== undefined && { seed }),
  };
}

/** The probability of each class, given the values of `point` that are not missing. The label is the last variable. */
export function classProbabilities(network: SumProductNetwork, point: ArrayLike<number>): number[] {
  const label = network.size - 1;
  if (point.length !== label)
    throw new DataError(`the point has ${point.length} values, but the classifier reads ${label}`);
  return network.probabilities(label, [...Array.from(point), NaN]);
}

function classShares(labels: ArrayLike<number>, count: number): number[] {
  const given = toRows(labels) as readonly number[] | undefined;
  if (given?.length !== count)
    throw new DataError(`labels must be a list of ${count}, one for each point, but is ${showValue(labels)}`);
  const odd = given.findIndex((label) => !(Number.isInteger(label) && label >= 0 && label < count));
  if (odd >= 0)
    throw new DataError(
      `labels[${odd}] must be a whole number from 0 to ${count - 1}, but is ${showValue(given[odd])}`,
    );
  const tallies = new Array<number>(1 + given.reduce((most, label) => Math.max(most, label))).fill(0);
  for (const label of given) tallies[label]++;
  return tallies.map((tally) => tally / count);
}
