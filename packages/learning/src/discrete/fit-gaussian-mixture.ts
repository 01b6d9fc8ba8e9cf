import {
  independent,
  mixture,
  mvnormal,
  normal,
  type ScalarDistribution,
  type VectorDistribution,
} from "@seqbayes/distributions";
import type { Data, GaussianEmission, HiddenMarkovModel, Params, Sequences } from "@seqbayes/models";
import {
  checkOptionNames,
  gaussianHmm,
  gaussianMixtureHmm,
  oneOf,
  OptionError,
  paramEntries,
  wholeNumber,
  readSequences,
} from "@seqbayes/models";
import { forwardBackward } from "@seqbayes/smoothers";
import type { FitResult } from "../core/index.js";
import { BAUM_WELCH_OPTIONS, type BaumWelchOptions } from "./api.js";
import { runBaumWelch } from "./baum-welch.js";
import { copies, gaussiansLike, readUnmodelled } from "./read-unmodelled.js";

/** The options of {@link fitGaussianMixture}. Give either `components` or `start`. */
export interface GaussianMixtureOptions extends BaumWelchOptions {
  /** How many Gaussians, to be started from k-means++ clusters. */
  readonly components?: number;
  /** With `components`, for vectors. Default: "full". */
  readonly covariance?: "full" | "diagonal";
  /** Starting values, with an entry or a row for each Gaussian. The weights default to all alike. */
  readonly start?: GaussianEmission & { readonly weights?: ArrayLike<number> };
  /** The name of the data column. Default: "y". */
  readonly observed?: string;
}

/** A fitted mixture. As a `model`, it is a chain with one state, so `params.weights` is a matrix of one row. */
export interface GaussianMixtureFit extends FitResult<HiddenMarkovModel> {
  readonly weights: readonly number[];
  /** The mixture as a law, with `logDensity`, `sample` and its moments: of numbers or vectors, as the data were. */
  readonly distribution: ScalarDistribution | VectorDistribution;
  /** For each row of any data, the probability that each Gaussian produced it. */
  responsibilities(data: Data): readonly Float64Array[];
}

/**
 * Fits a mixture of Gaussians to independent numbers or vectors by EM. Missing coordinates are integrated out.
 * Dempster, Laird and Rubin, "Maximum likelihood from incomplete data via the EM algorithm", 1977.
 *
 * @example
 * ```ts
 * import { fitGaussianMixture } from "@seqbayes/learning";
 *
 * const fitted = fitGaussianMixture([0, 0.1, 5, 5.1, 0.2, 4.9], { components: 2, seed: 0 });
 * fitted.responsibilities([2.4, 2.6]);
 * ```
 */
export function fitGaussianMixture(data: Sequences, options: GaussianMixtureOptions): GaussianMixtureFit {
  const own = ["components", "covariance", "start", "observed", "onProgress", "signal"];
  checkOptionNames("fitGaussianMixture", options, [...BAUM_WELCH_OPTIONS, ...own]);
  const { start, observed = "y" } = options;
  if (start !== undefined && (options.components ?? options.covariance) !== undefined) {
    throw new OptionError("start settles the components and their covariance, so give neither with it");
  }
  const { weights: given, ...gaussians }: NonNullable<typeof start> =
    start ??
    gaussiansLike(
      readUnmodelled(data, observed),
      wholeNumber("components", options.components),
      oneOf("covariance", options.covariance ?? "full", ["full", "diagonal"]),
    );
  const { size } = gaussianHmm(gaussians).finite;
  const model = gaussianMixtureHmm({ ...gaussians, weights: [given ?? copies(size, 1 / size)], observed });
  const fitted = runBaumWelch(model, readSequences(model, data), options, start ? "model" : "data");

  const weights = paramEntries(fitted.params.weights);
  const parts = gaussiansOf(fitted.params, size);
  // A chain that forgets its state at every row has the responsibilities for its marginals.
  const labels = gaussianHmm({ ...parts, initial: weights, transition: copies(size, weights), observed });
  return {
    ...fitted,
    method: "em-gmm",
    weights,
    distribution: mixtureOf(weights, parts),
    responsibilities: (rows) => forwardBackward(labels, rows).states.state.probabilities ?? [],
  };
}

type Gaussians =
  | { mean: number[]; sd: number[] }
  | { mean: number[][]; sd: number[][] }
  | { mean: number[] | number[][]; covariance: number[][][] };

function gaussiansOf(params: Params, size: number): Gaussians {
  const { mean, sd } = params;
  const covariance = Array.from({ length: size }, (_, k) => params[`covariance${k}`]);
  return (sd === undefined ? { mean, covariance } : { mean, sd }) as Gaussians;
}

function mixtureOf(weights: readonly number[], parts: Gaussians): ScalarDistribution | VectorDistribution {
  const means = parts.mean.map((mean) => [mean].flat());
  const marginals = means.map((row, k) =>
    row.map((mean, c) =>
      normal(mean, "sd" in parts ? [parts.sd[k]].flat()[c] : Math.sqrt(parts.covariance[k][c][c])),
    ),
  );
  if (typeof parts.mean[0] === "number") return mixture(weights, marginals.flat());
  return mixture(
    weights,
    means.map((mean, k) => ("sd" in parts ? independent(marginals[k]) : mvnormal(mean, parts.covariance[k]))),
  );
}
