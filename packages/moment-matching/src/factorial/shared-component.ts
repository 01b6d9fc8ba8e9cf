import type { RandomOptions, Sequences } from "@seqbayes/models";
import { checkOptionNames, DataError, kMeans, oneOf, resolveRandom } from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import { indices, leastBy, readFrames, splitRows, squaredDistance } from "../core/frames.js";
import { logLikelihoods } from "../spectral/problem.js";
import { chainSizes, type FactorialFit, factorialHmm, summedMeans } from "./factorial-model.js";
import { type SharedComponentRule, sharedDictionary } from "./shared-dictionary.js";
import { scaleOf, Tallies } from "./tallies.js";

/** The options of {@link sharedComponentFactorial}. */
export interface SharedComponentOptions extends RandomOptions {
  /** How many chains. */
  readonly chains: number;
  /** How many states each chain has, the shared one included. */
  readonly states: number;
  /**
   * "sums" finds the private means as the centres that are no sum of others. "correlation" is the thesis's rule,
   * which ranks them by inner products and can fail even without noise. Default: "sums".
   */
  readonly rule?: SharedComponentRule;
  /** How many more starts of k-means to try. Default: 19. */
  readonly restarts?: number;
  /** The name of the data column. Default: "y". */
  readonly observed?: string;
}

/**
 * Fits a factorial model in which the last state of every chain has one shared mean, by clustering the rows into
 * all the combinations of states and taking the centres apart (Subakan, "Generative modeling of sequential data",
 * 2018, Algorithm 3.1). Every combination must appear in the data, well apart from the others.
 *
 * The data fix only the sums of the means. The shared one is taken to be that with the least overlap with the rest.
 *
 * @throws DataError when there are fewer distinct rows than combinations.
 */
export function sharedComponentFactorial(data: Sequences, options: SharedComponentOptions): FactorialFit {
  const known = ["chains", "states", "rule", "restarts", "observed", "seed", "random"];
  checkOptionNames("sharedComponentFactorial", options, known);
  const { restarts = 19, observed } = options;
  const sizes = chainSizes(options.chains, options.states);
  const rule = oneOf("rule", options.rule ?? "sums", ["sums", "correlation"]);
  const frames = readFrames(data, observed);
  const tallies = new Tallies(sizes, scaleOf(frames));
  const { random, seed } = resolveRandom(options);
  const clusters = tallies.starts.length;
  const { centres, labels } = kMeans(frames.rows, { clusters, restarts, random });
  const filled = new Set(labels.filter((label) => label >= 0)).size;
  if (filled < clusters) {
    throw new DataError(
      `the chains have ${clusters} combinations of states, but the data hold only ${filled} distinct rows`,
    );
  }
  const means = sharedDictionary(
    centres.map((centre) => Float64Array.from(centre)),
    sizes.length,
    sizes[0],
    rule,
  );
  const sums = summedMeans(means);
  const combinations = indices(clusters);
  const nearest = (row: ArrayLike<number>): number =>
    leastBy(combinations, (j) => squaredDistance(row, sums[j]));

  const law = new Float64Array(clusters);
  for (const { observations } of frames.sequences) {
    const path = splitRows(observations, frames.width).map((row) =>
      row.every(Number.isNaN) ? -1 : nearest(row),
    );
    path.forEach((combination, time) => {
      if (combination < 0) return;
      law.fill(0)[combination] = 1;
      tallies.addRow(observations, time, law, 0);
      if (path[time - 1] >= 0) tallies.moves[path[time - 1] * clusters + combination]++;
    });
  }
  // The means were read off a few centres. Least squares on all rows sharpens them.
  const sharper = withSharedLast(tallies.means());
  const params = {
    chains: tallies.laws(false, 1).map((laws, k) => ({ ...laws, mean: sharper[k] })),
    sd: tallies.noise(summedMeans(sharper)),
  };
  const model = factorialHmm({ ...params, observed });
  const explained = new Set(centres.map(nearest)).size === clusters;
  const doubt =
    "The sums of the means do not match the cluster centres one to one: a combination may be rare, the clusters may overlap, or the rule may have failed.";
  const logLikelihood = sumOf(logLikelihoods(model, frames.sequences));
  return { method: "scfm", ...params, model, logLikelihood, seed, warnings: explained ? [] : [doubt] };
}

/** Moves vectors between the chains, which changes no sum, until their last means are equal. */
function withSharedLast(means: readonly number[][][]): number[][][] {
  const lasts = means.map((mean) => mean[mean.length - 1]);
  const shared = lasts[0].map((_, c) => sumOf(lasts.map((last) => last[c])) / means.length);
  return means.map((mean, k) => mean.map((row) => row.map((value, c) => value - lasts[k][c] + shared[c])));
}
