import { weightedMoments, writeParticle } from "@seqbayes/linalg";
import type { Cloud, Track, Variable } from "@seqbayes/models";
import { NumericalError, showValue, summarizeCloud, TrackRecorder } from "@seqbayes/models";
import type { PathStatistic, StatisticEstimate } from "./api.js";

/** The marginals of paths, with the standard errors that they have if the paths are independent. */
export function pathMarginals(
  variables: readonly Variable[],
  paths: readonly Cloud[],
): Readonly<Record<string, Track>> {
  const count = paths[0].length / variables.length;
  const weights = new Float64Array(count).fill(1 / count);
  const recorder = new TrackRecorder(variables, paths.length, true);
  const { summary } = recorder;
  paths.forEach((states, time) => {
    summarizeCloud(summary, variables, states, weights);
    summary.standardError?.set(summary.variance.map((variance) => errorOfMean(variance, count)));
    recorder.record(time);
  });
  return recorder.tracks;
}

/** The same for a function of whole paths. */
export function estimateStatistic(
  variables: readonly Variable[],
  paths: readonly Cloud[],
  statistic: PathStatistic,
): StatisticEstimate {
  const count = paths[0].length / variables.length;
  const columns = variables.map(() => new Float64Array(paths.length));
  const path = Object.fromEntries(variables.map(({ name }, k) => [name, columns[k]]));
  let values = new Float64Array(0);
  for (let i = 0; i < count; i++) {
    columns.forEach((column, k) => paths.forEach((states, time) => (column[time] = states[k * count + i])));
    const given = statistic(path);
    const numbers = typeof given === "number" ? [given] : Array.from(given ?? []);
    if (i === 0) values = new Float64Array(count * numbers.length);
    if (numbers.length === 0 || numbers.length * count !== values.length || !numbers.every(Number.isFinite)) {
      throw new NumericalError(
        `pathStatistic must give finite numbers, as many for every path, but gave ${showValue(given)} for path ${i}`,
      );
    }
    writeParticle(values, i, Float64Array.from(numbers));
  }
  const [mean, variance] = [0, 1].map(() => new Float64Array(values.length / count));
  weightedMoments(mean, variance, values, new Float64Array(count).fill(1 / count));
  return {
    mean,
    sd: variance.map((value) => Math.sqrt(Math.max(value, 0))),
    standardError: variance.map((value) => errorOfMean(value, count)),
  };
}

function errorOfMean(variance: number, count: number): number {
  return Math.sqrt(Math.max(variance, 0) / (count - 1));
}
