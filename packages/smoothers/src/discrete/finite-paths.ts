import { drawCategorical } from "@seqbayes/distributions";
import { Trellis } from "@seqbayes/filters";
import { gather } from "@seqbayes/linalg";
import type { Cloud, Data, ModelOffering, RandomOptions, RunOptions, StateResult } from "@seqbayes/models";
import {
  checkOptionNames,
  need,
  readSeries,
  resolveRandom,
  stepsOf,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";
import { finiteOutcome, finiteTracks } from "./finite-tracks.js";

/** The options of {@link sampleFinitePaths}. */
export interface FinitePathOptions extends RandomOptions {
  /** How many paths to draw. Default: 100. */
  readonly paths?: number;
}

/** Paths drawn from the posterior. `states` summarises them, and `logLikelihood` is exact. */
export interface FinitePathResult extends StateResult {
  /** One cloud per row; particle i of every cloud belongs to path i. Empty when a row is impossible. */
  readonly paths: readonly Cloud[];
}

/**
 * Draws independent paths of a finite model from their exact law given the data, by filtering forward and
 * sampling backward, at O(states² + paths × states) a row. Chib, "Calculating posterior distributions and modal
 * estimates in Markov mixture models", 1996.
 *
 * @example
 * ```ts
 * import { gaussianHmm } from "@seqbayes/models";
 * import { sampleFinitePaths } from "@seqbayes/smoothers";
 *
 * const { paths } = sampleFinitePaths(gaussianHmm({ mean: [0, 3], sd: [1, 1] }), [0.2, 1.5, 2.9], { seed: 1 });
 * const first = paths.map((row) => row[0]);
 * ```
 */
export function sampleFinitePaths(
  model: ModelOffering<"finite">,
  data: Data,
  options: FinitePathOptions & RunOptions = {},
): FinitePathResult {
  checkOptionNames("sampleFinitePaths", options, ["paths", "seed", "random", "onProgress", "signal"]);
  const structure = need(model, "finite", "finite-paths");
  const { size } = structure;
  const { random, seed } = resolveRandom(options);
  const series = readSeries(model, data);
  const { length } = series;
  const count = wholeNumber("paths", options.paths ?? 100, 1, 2.5e8 / (length * model.states.length));
  const trellis = new Trellis(structure, length);
  const forward = trellis.fill(stepsOf(model, series), trackProgress(options, "filtering", length), series);
  const possible = forward.impossibleAt === undefined;

  const report = trackProgress(options, "smoothing", length);
  const counts = new Float64Array(length * size).fill(possible ? 0 : NaN);
  const paths: Cloud[] = [];
  const current = new Int32Array(count);
  // The law of a row given each state at the next, found when first needed. The last row has only one.
  const kernels = Array.from({ length: size }, () => new Float64Array(size));
  const kernelRows = new Int32Array(size).fill(length - 1);
  kernels[0].set(trellis.filtered.subarray((length - 1) * size));
  for (let time = length - 1; possible && time >= 0; time--) {
    for (let i = 0; i < count; i++) {
      const next = current[i];
      if (kernelRows[next] !== time) trellis.backwardKernel(kernels[next], time + 1, next);
      kernelRows[next] = time;
      current[i] = drawCategorical(random, kernels[next]);
      counts[time * size + current[i]]++;
    }
    const cloud = new Float64Array(count * model.states.length);
    gather(cloud, structure.values, current, model.states.length);
    paths.push(cloud);
    report(length - time);
  }
  const states = finiteTracks(
    model.states,
    structure,
    counts.map((times) => times / count),
  );
  return { ...finiteOutcome("finite-paths", model, forward), seed, states, paths: paths.reverse() };
}
