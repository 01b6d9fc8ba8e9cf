import { deviations, feedFilter, PARTICLE_OPTIONS, type ParticleOptions } from "@seqbayes/filters";
import { addOuter, multiplyVector, sandwich, transpose } from "@seqbayes/linalg";
import type { Cloud, Data, RunOptions, Series, StateResult } from "@seqbayes/models";
import {
  checkOptionNames,
  OptionError,
  readSeries,
  summarizeCloud,
  trackProgress,
  TrackRecorder,
} from "@seqbayes/models";
import type { BackwardModel } from "../particle/index.js";
import { failureWarnings, MATRIX_LIMIT, PairedFilter, varianceOfPairs } from "./paired-filter.js";

/** What the way back needs of one row. */
interface KeptRow {
  readonly states: Cloud;
  readonly apart: Float64Array;
  /** The backward laws, transposed: one row per parent. */
  readonly toParents: Float64Array;
  readonly growth: number;
}

/**
 * Backward reweighting, with the Monte Carlo standard error of every smoothed mean from this one run. The weights
 * of pairs of paths flow back beside those of single paths, so all the rows together cost O(rows × particles³),
 * and the default is 100 particles.
 *
 * @throws OptionError when rows × particles² is above 2²⁵, since two matrices are kept for each row.
 */
export function smoothWithErrors(
  model: BackwardModel,
  data: Data,
  { onProgress, signal, ...options }: ParticleOptions & RunOptions = {},
): StateResult {
  checkOptionNames("var-ffbs", options, PARTICLE_OPTIONS);
  const series = readSeries(model, data);
  const filter = new PairedFilter(model, options);
  const rows = keepForwardPass(filter, series, { onProgress, signal });
  const recorder = new TrackRecorder(model.states, series.length, true);
  const outcome = filter.outcome();
  if (outcome.impossibleAt !== undefined) return { ...outcome, states: recorder.tracks };

  const [{ count }, { summary }, size] = [filter, recorder, model.states.length];
  const report = trackProgress({ onProgress, signal }, "smoothing", series.length);
  const variances = new Float64Array(series.length * size);
  const [weights, vector] = [filter.current.weights.slice(), new Float64Array(count)];
  // For two particles of a row: the scaled chance that two paths pass through them, and never meet later.
  const [later, work] = [new Float64Array(count * count), new Float64Array(count * count)];
  addOuter(later, weights, weights);
  for (let time = series.length - 1; time >= 0; time--) {
    const { states, apart, toParents, growth } = rows[time];
    summarizeCloud(summary, model.states, states, weights);
    model.states.forEach(({ period }, k) => {
      const mean = summary.mean[k];
      deviations(vector, states.subarray(k * count), weights, mean, period);
      const variance =
        filter.estimator.growth > 0 ? varianceOfPairs(...pairMeans(apart, later, vector), mean * mean) : NaN;
      variances[time * size + k] = variance;
      if (summary.standardError) summary.standardError[k] = Math.sqrt(variance);
    });
    recorder.record(time);
    report(series.length - time);
    if (time === 0) break;
    multiplyVector(vector, toParents, weights, count, count);
    weights.set(vector);
    for (let k = 0; k < count; k++) later[k * count + k] = 0;
    sandwich(later, toParents, later, count, count, work);
    for (let at = 0; at < later.length; at++) later[at] *= growth;
  }
  const place = (index: number): string =>
    `${model.states[index % size].name} at row ${Math.floor(index / size)}`;
  return {
    ...outcome,
    states: recorder.tracks,
    warnings: [...outcome.warnings, ...failureWarnings(variances, place)],
  };
}

function keepForwardPass(filter: PairedFilter, series: Series, options: RunOptions): KeptRow[] {
  const [{ count, estimator }, { length }] = [filter, series];
  if (2 * length * count ** 2 > MATRIX_LIMIT) {
    throw new OptionError(
      `var-ffbs keeps two matrices of particles × particles for each of the ${length} rows, and at most ` +
        `${MATRIX_LIMIT} numbers; use at most ${Math.floor(Math.sqrt(MATRIX_LIMIT / 2 / length))} particles, or ` +
        "compare runs of ffbsi under several seeds",
    );
  }
  const rows: KeptRow[] = [];
  feedFilter(filter, series, options, () => {
    const toParents = new Float64Array(count * count);
    transpose(toParents, estimator.backward, count, count);
    rows.push({
      states: filter.current.states.slice(),
      apart: estimator.apart.slice(),
      toParents,
      growth: estimator.growth,
    });
  });
  return rows;
}

/** The mean value and the mean product, over the pairs of paths that meet neither earlier nor later. */
function pairMeans(earlier: Float64Array, later: Float64Array, values: Float64Array): [number, number] {
  let [mean, product] = [0, 0];
  for (let k = 0, at = 0; k < values.length; k++) {
    for (let l = 0; l < values.length; l++, at++) {
      const term = earlier[at] * later[at] * values[k];
      mean += term;
      product += term * values[l];
    }
  }
  return [mean, product];
}
