import type { AffineGaussian, Data, Model, Track } from "@seqbayes/models";
import { need, readSeries, stepsOf, summarizeCloud, TrackRecorder } from "@seqbayes/models";

/** One path of regimes, with the joint Gaussian law of all its continuous states given the data. */
export interface RegimePath {
  readonly regimes: readonly number[];
  /** Given the data. */
  readonly probability: number;
  /** Component k of the continuous vector at row t is at `t * size + k`. */
  readonly mean: readonly number[];
  readonly covariance: readonly (readonly number[])[];
}

/** The exact answers for a switching linear model, shaped like the `states` of a result. */
export interface SwitchingAnswer {
  readonly logLikelihood: number;
  readonly filtered: Readonly<Record<string, Track>>;
  readonly smoothed: Readonly<Record<string, Track>>;
  /** Every path that the chain allows. */
  readonly paths: readonly RegimePath[];
}

type Joint = Pick<RegimePath, "mean" | "covariance">;
type Branch = Omit<RegimePath, "probability"> & { readonly logWeight: number };

/**
 * Solves a switching linear model by listing every path of regimes, and conditioning the joint Gaussian of
 * each on one observed number at a time. It shares no recursion with the filters. The cost is regimes^rows.
 */
export function enumerateSwitching(model: Model, data: Data): SwitchingAnswer {
  const structure = need(model, "switchingLinear", "enumerateSwitching");
  const { regimes: chain, size } = structure;
  const series = readSeries(model, data);
  const stepAt = stepsOf(model, series);
  const [filtered, smoothed] = [0, 1].map(() => new TrackRecorder(model.states, series.length));
  let branches: Branch[] = [{ regimes: [], logWeight: 0, mean: [], covariance: [] }];
  for (let time = 0; time < series.length; time++) {
    const step = stepAt(time);
    const odds = time === 0 ? chain.initial(step) : chain.transition(step);
    branches = branches.flatMap((branch) => {
      const last = branch.regimes.at(-1) ?? 0;
      return Array.from(odds.subarray(last * chain.size, (last + 1) * chain.size)).flatMap(
        (chance, regime) => {
          if (chance === 0) return [];
          const start = time === 0 ? structure.initial(regime, step) : undefined;
          const move = start
            ? { matrix: new Float64Array(0), offset: start.mean, covariance: start.covariance }
            : structure.transition(regime, last, step);
          const seen = observe(append(branch, move), structure.observation(regime, step), step.observation);
          const logWeight = branch.logWeight + Math.log(chance) + seen.logDensity;
          return [{ ...seen.joint, regimes: [...branch.regimes, regime], logWeight }];
        },
      );
    });
    record(filtered, time, normalize(branches).paths);
  }
  const { paths, logLikelihood } = normalize(branches);
  for (let time = 0; time < series.length; time++) record(smoothed, time, paths);
  return { logLikelihood, filtered: filtered.tracks, smoothed: smoothed.tracks, paths };

  function record(recorder: TrackRecorder, time: number, paths: readonly RegimePath[]): void {
    const runs: number[][] = [];
    structure.regimeComponents.forEach((component, k) => {
      runs[component] = paths.map(({ regimes }) => chain.values[k * chain.size + regimes[time]]);
    });
    structure.linearComponents.forEach((component, k) => {
      runs[component] = paths.map(({ mean }) => mean[time * size + k]);
    });
    const weights = Float64Array.from(paths, ({ probability }) => probability);
    summarizeCloud(recorder.summary, model.states, Float64Array.from(runs.flat()), weights);
    structure.linearComponents.forEach((component, k) => {
      const at = time * size + k;
      for (const path of paths)
        recorder.summary.variance[component] += path.probability * path.covariance[at][at];
    });
    recorder.record(time);
  }
}

function normalize(branches: readonly Branch[]): { paths: RegimePath[]; logLikelihood: number } {
  const largest = branches.reduce((most, { logWeight }) => Math.max(most, logWeight), -Infinity);
  const total = branches.reduce((sum, { logWeight }) => sum + Math.exp(logWeight - largest), 0);
  return {
    logLikelihood: largest + Math.log(total),
    paths: branches.map(({ logWeight, ...path }) => ({
      ...path,
      probability: Math.exp(logWeight - largest) / total,
    })),
  };
}

/** Adds to a joint law the components that `law` makes of its last ones. */
function append({ mean, covariance }: Joint, law: AffineGaussian): Joint {
  const offset = Array.from(law.offset);
  const width = law.matrix.length / offset.length;
  const apply = (vector: readonly number[], i: number): number =>
    vector.slice(vector.length - width).reduce((sum, value, k) => sum + law.matrix[i * width + k] * value, 0);
  const cross = offset.map((_, i) => covariance.map((row) => apply(row, i)));
  return {
    mean: [...mean, ...offset.map((shift, i) => shift + apply(mean, i))],
    covariance: [
      ...covariance.map((row, j) => [...row, ...cross.map((column) => column[j])]),
      ...cross.map((row, i) => [
        ...row,
        ...offset.map((_, j) => apply(row, j) + law.covariance[i * offset.length + j]),
      ]),
    ],
  };
}

function observe(
  before: Joint,
  law: AffineGaussian,
  values: Float64Array,
): { joint: Joint; logDensity: number } {
  const length = before.mean.length;
  let { mean, covariance } = append(before, law);
  let logDensity = 0;
  values.forEach((value, k) => {
    const [error, column] = [value - mean[length + k], covariance[length + k]];
    if (Number.isNaN(error)) return;
    const variance = column[length + k];
    logDensity -= (Math.log(2 * Math.PI * variance) + error ** 2 / variance) / 2;
    mean = mean.map((entry, i) => entry + (column[i] * error) / variance);
    covariance = covariance.map((row, i) =>
      row.map((entry, j) => entry - (column[i] * column[j]) / variance),
    );
  });
  const kept = covariance.slice(0, length).map((row) => row.slice(0, length));
  return { joint: { mean: mean.slice(0, length), covariance: kept }, logDensity };
}
