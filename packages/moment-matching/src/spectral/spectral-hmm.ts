import { type MatrixLike, readMatrix } from "@seqbayes/linalg";
import { gaussianMixtureHmm, OptionError, showValue } from "@seqbayes/models";
import type { SpectralChainOptions, SpectralData, SpectralFit, SpectralOptions } from "./api.js";
import { indices, splitRows } from "../core/frames.js";
import { chainModel, findEmissions, gaussiansOf } from "./problem.js";
import { type Pattern, refineTransition, roughChain } from "./transitions.js";

/**
 * Fits a mixture of spherical Gaussians from its first three moments, with no local optima. The means must be
 * affinely independent. The model is a chain with one state, so `params.weights` is a matrix of one row.
 * It costs O(rows × (width² + states³)).
 *
 * @throws DataError when the data do not show so many states.
 */
export function spectralGaussianMixture(data: SpectralData, options: SpectralOptions): SpectralFit {
  const problem = findEmissions("spectralGaussianMixture", data, options, []);
  const { weights, observed } = problem;
  const gaussians = gaussiansOf(problem, indices(weights.length));
  return problem.finish("mom-gmm", gaussianMixtureHmm({ weights: [weights], observed, ...gaussians }));
}

/** The options of {@link spectralHmm}. */
export interface SpectralHmmOptions extends SpectralChainOptions {
  /**
   * Says which moves are allowed, by a matrix that is 0 where one is not. The states come out in no set order, so
   * it is shown a rough transition matrix (whose entries may be negative) and the means. Default: all are.
   */
  readonly allowedMoves?: (rough: number[][], means: number[][]) => MatrixLike;
}

/**
 * Fits a Gaussian hidden Markov model in two stages: the means from the moments of the pooled rows, then the
 * transitions by constrained least squares on the moment of neighbouring rows (Subakan, "Generative modeling of
 * sequential data", 2018, chapter 2). With a sample, each law gets one pseudo-count, so that EM can move it.
 *
 * @throws DataError when the data do not show so many states.
 * @example
 * ```ts
 * import { gaussianHmm, simulate } from "@seqbayes/models";
 * import { spectralHmm } from "@seqbayes/moment-matching";
 *
 * const truth = gaussianHmm({ mean: [[0, 0], [3, 1]], sd: [[1, 1], [1, 1]] });
 * const { observations } = simulate(truth, { steps: 2000, seed: 1 });
 * const { model, params } = spectralHmm(observations, { states: 2, seed: 1 });
 * ```
 */
export function spectralHmm(data: SpectralData, options: SpectralHmmOptions): SpectralFit {
  const problem = findEmissions("spectralHmm", data, options, ["noise", "allowedMoves"]);
  const chain = roughChain(problem);
  const states = indices(options.states);
  const { allowedMoves } = options;
  let pattern: Pattern = () => undefined;
  if (allowedMoves !== undefined) {
    if (typeof allowedMoves !== "function") {
      throw new OptionError(`allowedMoves must be a function, but is ${showValue(allowedMoves)}`);
    }
    const means = gaussiansOf(problem, states).mean as number[][];
    pattern = readPattern(
      allowedMoves(
        chain.rough.map((row) => [...row]),
        means,
      ),
      states.length,
    );
  }
  const { transition } = refineTransition(chain, pattern);
  return problem.finish("mom-hmm", chainModel(problem, states, chain.initial, transition), chain.warnings);
}

function readPattern(allowed: MatrixLike, size: number): Pattern {
  const { rows, columns, values } = readMatrix("allowedMoves()", allowed);
  if (rows !== size || columns !== size) {
    throw new OptionError(
      `allowedMoves must give a matrix of ${size} by ${size}, but gave ${rows} by ${columns}`,
    );
  }
  const stuck = splitRows(values, size).findIndex((row) => row.every((flag) => flag === 0));
  if (stuck >= 0) throw new OptionError(`allowedMoves allows no move from state ${stuck}`);
  return (from, to) => (values[from * size + to] === 0 ? 0 : undefined);
}
