import { NetworkEvaluator, type SumProductNetwork, sumProductNetwork } from "@seqbayes/distributions";
import { logAddExp } from "@seqbayes/linalg";
import type { RunOptions, StopReason } from "@seqbayes/models";
import {
  checkOptionNames,
  NumericalError,
  positiveNumber,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";
import { leastSds, type Points, type PointTable, readPoints } from "./points.js";

/** The options of {@link fitNetwork}. */
export interface FitNetworkOptions extends RunOptions {
  /** The most iterations of EM for one network. Default: 500. */
  readonly iterations?: number;
  /** EM has converged when an iteration gains less than this for each point. Default: 1e-6. */
  readonly tolerance?: number;
  /** The least variance of a normal leaf. Default: 1e-4 of the variance of its variable. */
  readonly varianceFloor?: number;
}

/** A fitted sum-product network. */
export interface NetworkFit {
  readonly method: string;
  readonly network: SumProductNetwork;
  /** Of all the training points. */
  readonly logLikelihood: number;
  /** The log-likelihood at the start and after each iteration, or after each round of a greedy mixture. */
  readonly trace: readonly number[];
  readonly stopReason: StopReason;
  readonly warnings: readonly string[];
  readonly seed?: number;
}

/** The checked data and options of EM. */
export interface NetworkProblem {
  readonly points: PointTable;
  readonly iterations: number;
  readonly tolerance: number;
  readonly floors: Float64Array;
}

/** Where EM ended. */
export interface NetworkClimb {
  readonly evaluator: NetworkEvaluator;
  /** The weight of the network beside the frozen density. */
  readonly share: number;
  readonly trace: readonly number[];
  readonly logLikelihood: number;
  readonly converged: boolean;
  /** The variables with a leaf on the variance floor. */
  readonly floored: ReadonlySet<number>;
}

/** The keys of {@link FitNetworkOptions}. */
export const NETWORK_OPTIONS = ["iterations", "tolerance", "varianceFloor", "onProgress", "signal"];

/** Below this flow, a node has seen no data and stays as it is. */
const NO_FLOW = 1e-100;

/**
 * Fits the weights and leaves of a sum-product network by EM, from their present values. Missing coordinates are
 * integrated out, and a weight of zero stays zero. An iteration costs O(points × edges).
 *
 * @throws NumericalError when a point has density 0 at the start.
 */
export function fitNetwork(
  start: SumProductNetwork,
  points: Points,
  options: FitNetworkOptions = {},
): NetworkFit {
  checkOptionNames("fitNetwork", options, NETWORK_OPTIONS);
  const problem = networkProblem(readPoints(points, start.categories), options);
  const report = trackProgress(options, "fitting", problem.iterations);
  const { evaluator, trace, logLikelihood, converged, floored } = climbNetwork(problem, start, report);
  report(problem.iterations);
  const unfinished = `The fit did not converge within ${problem.iterations} iterations. Raise iterations.`;
  return {
    method: "spn",
    network: sumProductNetwork(evaluator.nodes),
    logLikelihood,
    trace,
    stopReason: converged ? "converged" : "iteration-limit",
    warnings: [...(converged ? [] : [unfinished]), ...floorWarning(floored)],
  };
}

/** Checks the options of EM. */
export function networkProblem(points: PointTable, options: FitNetworkOptions): NetworkProblem {
  return {
    points,
    iterations: wholeNumber("iterations", options.iterations ?? 500, 0),
    tolerance: positiveNumber("tolerance", options.tolerance ?? 1e-6),
    floors: leastSds(points, options.varianceFloor, 0.01),
  };
}

/** What to say about leaves on the variance floor, if there are any. */
export function floorWarning(floored: ReadonlySet<number>): string[] {
  if (floored.size === 0) return [];
  const listed = [...floored].sort((a, b) => a - b).join(", ");
  return [
    `A leaf rests on the variance floor (variables: ${listed}), so the likelihood depends on varianceFloor.`,
  ];
}

/** Runs EM on a network, or on its mixture with a frozen density, given as its log at each point. */
export function climbNetwork(
  { points: { count, width, values }, iterations, tolerance, floors }: NetworkProblem,
  start: SumProductNetwork,
  report: (iteration: number) => void,
  frozen?: { readonly logDensities: Float64Array; readonly share: number },
): NetworkClimb {
  const evaluator = new NetworkEvaluator(start);
  const trace: number[] = [];
  const floored = new Set<number>();
  for (let iteration = 0, share = 1 - (frozen?.share ?? 0); ; iteration++) {
    const [logShare, logRest] = [Math.log(share), Math.log1p(-share)];
    let logLikelihood = 0;
    let claimed = 0;
    evaluator.counts.fill(0);
    for (let row = 0; row < count; row++) {
      const own = logShare + evaluator.upward(values, row * width);
      const whole = frozen ? logAddExp(own, logRest + frozen.logDensities[row]) : own;
      if (whole === -Infinity)
        throw new NumericalError(`the network gives point ${row} a density of 0, so EM cannot go on`);
      const responsibility = Math.exp(own - whole);
      evaluator.downward(responsibility, values, row * width);
      logLikelihood += whole;
      claimed += responsibility;
    }
    trace.push(logLikelihood);
    report(iteration);
    const converged = Math.abs(logLikelihood - trace[iteration - 1]) < tolerance * count;
    if (converged || iteration === iterations)
      return { evaluator, share, trace, logLikelihood, converged, floored };
    share = claimed / count;
    floored.clear();
    maximize(evaluator, start, floors, floored);
  }
}

function maximize(
  evaluator: NetworkEvaluator,
  { nodes }: SumProductNetwork,
  floors: Float64Array,
  floored: Set<number>,
): void {
  const { offsets, params, counts } = evaluator;
  nodes.forEach((node, index) => {
    const at = offsets[index];
    const own = counts.subarray(at, offsets[index + 1]);
    const flow = node.kind === "normal" ? own[2] : own.reduce((sum, entry) => sum + entry, 0);
    if (!(flow > NO_FLOW)) return;
    if (node.kind !== "normal") return own.forEach((entry, k) => (params[at + k] = entry / flow));
    const shift = own[0] / flow;
    const sd = params[at + 1] * Math.sqrt(Math.max(own[1] / flow - shift * shift, 0));
    if (sd < floors[node.variable]) floored.add(node.variable);
    evaluator.setNormal(index, params[at] + params[at + 1] * shift, Math.max(sd, floors[node.variable]));
  });
}
