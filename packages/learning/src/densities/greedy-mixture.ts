import { latentTreeNetwork } from "@seqbayes/distributions";
import { logSumExp } from "@seqbayes/linalg";
import type { RandomOptions } from "@seqbayes/models";
import {
  checkOptionNames,
  DataError,
  oneOf,
  resolveRandom,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";
import type { FitNetworkOptions, NetworkClimb, NetworkFit, NetworkProblem } from "./fit-network.js";
import { climbNetwork, floorWarning, NETWORK_OPTIONS, networkProblem } from "./fit-network.js";
import { logDensities, type Points, readPoints } from "./points.js";
import { mixNetworks, readCategories, readTree, startingTree, type TensorialShape } from "./tensorial.js";

/** The options of {@link fitNetworkMixture}. Here `iterations` defaults to 50 for each network. */
export interface NetworkMixtureOptions extends FitNetworkOptions, TensorialShape, RandomOptions {
  /** The most networks to add. Default: 10. */
  readonly rounds?: number;
  /** How many more starts to try in each round. Default: 1. */
  readonly restarts?: number;
  /** Whether a round fits the weights of "all" networks again, or only that of the "newest". Default: "all". */
  readonly refit?: "all" | "newest";
  /** Held-out points. The fit stops when two rounds have not raised their likelihood, and keeps its best round. */
  readonly validation?: Points;
}

/** The result of {@link fitNetworkMixture}. */
export interface NetworkMixtureFit extends NetworkFit {
  /** Of each network that was kept. */
  readonly weights: readonly number[];
  /** The log-likelihood of the held-out points after each round. */
  readonly validationTrace?: readonly number[];
}

/** How many rounds may fail to help the held-out points. */
const PATIENCE = 2;

/**
 * Estimates a density as a mixture of small tensorial mixtures, adding one in each round by conditional gradient,
 * while the earlier ones stay frozen. So every round costs the same. Jaini, "Likelihood-based Density Estimation
 * using Deep Architectures", 2019, chapter 2; we solve each round by EM in place of stochastic gradients.
 *
 * @example
 * ```ts
 * import { createRandom, mvnormal } from "@seqbayes/distributions";
 * import { fitNetworkMixture } from "@seqbayes/learning";
 *
 * const [law, random] = [mvnormal([0, 0], [[1, 0.9], [0.9, 1]]), createRandom(1)];
 * const points = Array.from({ length: 200 }, () => law.sample(random));
 * fitNetworkMixture(points, { rounds: 3, seed: 1 }).network.conditional([1, NaN]).mean;
 * ```
 */
export function fitNetworkMixture(data: Points, options: NetworkMixtureOptions = {}): NetworkMixtureFit {
  const own = ["tree", "rank", "categories", "rounds", "restarts", "refit", "validation", "seed", "random"];
  checkOptionNames("fitNetworkMixture", options, [...NETWORK_OPTIONS, ...own]);
  const points = readPoints(data, readCategories(options));
  const heldOut = options.validation && readPoints(options.validation, points.categories);
  const problem = networkProblem(points, { ...options, iterations: options.iterations ?? 50 });
  const tree = readTree(options.tree, points.width);
  const rank = wholeNumber("rank", options.rank ?? 2);
  const rounds = wholeNumber("rounds", options.rounds ?? 10);
  const starts = 1 + wholeNumber("restarts", options.restarts ?? 1, 0);
  const refit = oneOf("refit", options.refit ?? "all", ["all", "newest"]);
  const { random, seed } = resolveRandom(options);
  const report = trackProgress(options, "fitting", rounds);

  const parts: NetworkClimb[] = [];
  const [trained, tested]: Float64Array[][] = [[], []];
  const [trace, validationTrace]: number[][] = [[], []];
  let weights: number[] = [];
  let best = { round: 0, weights };
  for (let round = 0; round < rounds && round <= best.round + PATIENCE; round++) {
    const frozen =
      round > 0 ? { logDensities: mixed(trained, weights), share: (round + 1) / (round + 3) } : undefined;
    const part = Array.from({ length: starts }, () =>
      climbNetwork(
        problem,
        latentTreeNetwork(startingTree(tree, rank, 1, points, random)),
        () => options.signal?.throwIfAborted(),
        frozen,
      ),
    ).reduce((a, b) => (b.logLikelihood > a.logLikelihood ? b : a));
    parts.push(part);
    trained.push(logDensities(part.evaluator, points));
    // EM on the newest network may end below where the round began, which a weight of zero undoes.
    const share = round > 0 && part.logLikelihood < trace[round - 1] ? 0 : part.share;
    weights = [...weights.map((weight) => weight * (1 - share)), share];
    if (refit === "all") weights = bestWeights(trained, weights, problem);
    trace.push(total(mixed(trained, weights)));
    if (heldOut) {
      tested.push(logDensities(part.evaluator, heldOut));
      const impossible = tested[0].indexOf(-Infinity);
      if (impossible >= 0)
        throw new DataError(`validation point ${impossible} has a value that no training point has`);
      validationTrace.push(total(mixed(tested, weights)));
    }
    if (!heldOut || round === 0 || validationTrace[round] > validationTrace[best.round])
      best = { round, weights };
    report(round + 1);
  }
  report(rounds);

  const kept = parts.filter((_, k) => best.weights[k] > 0);
  const shares = best.weights.filter((weight) => weight > 0);
  const stalled = parts.length > best.round + PATIENCE;
  const unfinished = `The held-out likelihood had not stalled after ${rounds} rounds. Raise rounds.`;
  return {
    method: "spn-cg",
    network: mixNetworks(
      kept.map(({ evaluator }) => evaluator),
      shares,
    ),
    weights: shares,
    logLikelihood: trace[best.round],
    trace,
    ...(heldOut && { validationTrace }),
    stopReason: stalled ? "converged" : "iteration-limit",
    warnings: [
      ...(heldOut && !stalled ? [unfinished] : []),
      ...floorWarning(new Set(kept.flatMap(({ floored }) => [...floored]))),
    ],
    ...(seed !== undefined && { seed }),
  };
}

function total(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0);
}

/** The log density of a mixture at each point, from those of its parts. */
function mixed(parts: readonly Float64Array[], weights: readonly number[]): Float64Array {
  const [logWeights, terms] = [weights.map(Math.log), new Float64Array(weights.length)];
  return parts[0].map((_, row) => {
    for (let k = 0; k < terms.length; k++) terms[k] = logWeights[k] + parts[k][row];
    return logSumExp(terms);
  });
}

/** EM on the weights alone, in which the likelihood is concave. */
function bestWeights(
  parts: readonly Float64Array[],
  start: number[],
  { iterations, tolerance }: NetworkProblem,
): number[] {
  let weights = start;
  for (let iteration = 0, before = -Infinity; iteration < iterations; iteration++) {
    const whole = mixed(parts, weights);
    const reached = total(whole) / whole.length;
    if (reached - before < tolerance) break;
    before = reached;
    weights = weights
      .map(Math.log)
      .map(
        (logWeight, k) =>
          total(whole.map((value, row) => Math.exp(logWeight + parts[k][row] - value))) / whole.length,
      );
  }
  return weights;
}
