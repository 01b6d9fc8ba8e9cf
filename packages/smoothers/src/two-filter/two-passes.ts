import type { Random } from "@seqbayes/distributions";
import { ForwardParticleFilter, type ParticleFilter, type WeightedCloud } from "@seqbayes/filters";
import { normalizeWeights } from "@seqbayes/linalg";
import type { Cloud, Data, Model, RunOptions, Series, StateResult } from "@seqbayes/models";
import {
  createStep,
  need,
  NumericalError,
  OptionError,
  readSeries,
  resolveRandom,
  showValue,
  summarizeCloud,
  trackProgress,
  TrackRecorder,
} from "@seqbayes/models";
import { ParticleHistory } from "../particle/index.js";
import type { BridgeOptions } from "./api.js";
import { generalJoiner } from "./general/general-joiner.js";
import { DrivenFilter, type Joiner } from "./joiner.js";
import { GaussianMoves } from "./linear/gaussian-moves.js";
import { LinearJoiner } from "./linear/linear-joiner.js";
import { followsLaw, type LinearState, readLinearState } from "./linear/linear-state.js";

/** What a way of merging the two filters works with. */
export interface Passes {
  readonly count: number;
  readonly history: ParticleHistory;
  readonly joiner: Joiner;
  readonly random: Random;
  /** Takes the backward filter down to a row, and gives its particles there; undefined past the last row. */
  backwardAt(time: number): WeightedCloud | undefined;
  /** Reports a row's smoothed particles, with their parents or the covariance left about them. */
  record(
    time: number,
    states: Cloud,
    logWeights: Float64Array,
    extra?: { previous?: Cloud; covariance?: Float64Array },
  ): void;
}

/** Gives a function that records some rows down from `last`, and returns the earliest of them. */
export type Merge = (passes: Passes) => (last: number) => number;

/** A forward filter, and how to join it to a backward one once it has run. */
export type ForwardPass = (
  series: Series,
  options: BridgeOptions & { readonly random: Random },
) => { filter: ParticleFilter; joiner(history: ParticleHistory): Joiner };

/** Below this effective size, and a tenth of the particles, a row's estimates are not to be trusted. */
const COLLAPSE = 10;

/** Whether the state is as linear at the forward particles as it was at the states where it was tried. */
export function holdsThroughout(
  method: string,
  model: Model,
  state: LinearState,
  history: ParticleHistory,
): boolean {
  if (model.linearGaussian) return true;
  const moments = need(model, "moments", method);
  return state.moves.every((law, time) =>
    followsLaw(moments, law, history.at(time).current.states, history.stepAt(time + 1)),
  );
}

function plainForward(method: string, model: Model): ForwardPass {
  return (series, options) => {
    const filter = new ForwardParticleFilter(model, options);
    const joiner = (history: ParticleHistory): Joiner => {
      const own = options.backward ?? options.bridge;
      const state = own ? undefined : readLinearState(model, history.stepAt, series.length);
      const guidable = options.forward === undefined || model.observationGradient !== undefined;
      if (!state || !holdsThroughout(method, model, state, history))
        return generalJoiner(method, model, history, options, options.random);
      const kind = guidable ? options.forward : undefined;
      return new LinearJoiner(
        state,
        new GaussianMoves(method, model, history.stepAt, filter.count, kind),
        history,
      );
    };
    return { filter, joiner };
  };
}

/** Runs a filter forwards, then a filter backwards, and merges them as it goes. Only the forward pass is stored. */
export function twoPasses(
  method: string,
  model: Model,
  data: Data,
  options: BridgeOptions & RunOptions,
  merge: Merge,
  forwardPass = plainForward(method, model),
): StateResult {
  checkFunctions(options);
  const { random, seed } = resolveRandom(options);
  const seeded = { ...options, seed: undefined, random };
  const series = readSeries(model, data);
  const { length } = series;
  const forward = forwardPass(series, seeded);
  const { count } = forward.filter;
  const history = new ParticleHistory(forward.filter, series, options);
  const recorder = new TrackRecorder(model.states, length);
  const [backwardSize, smoothedSize] = [0, 1].map(() => new Float64Array(length).fill(NaN));
  const diagnostics = { effectiveSize: history.effectiveSizes, backwardSize, smoothedSize };
  const result = {
    ...forward.filter.outcome(),
    method,
    params: model.params,
    seed,
    states: recorder.tracks,
    diagnostics,
  };
  if (result.impossibleAt !== undefined) return result;

  const joiner = forward.joiner(history);
  const backward = new DrivenFilter(method, model, seeded, (rows) => joiner.backward(length - 1 - rows));
  const [counter, weights] = [createStep(model), new Float64Array(count)];
  const lost = (what: string, time: number): NumericalError =>
    new NumericalError(
      `${method}: all weights of ${what} were zero at row ${time}; use more particles, or ffbsi`,
    );
  const mergeFrom = merge({
    ...{ count, history, joiner, random },
    backwardAt(time) {
      for (let row = length - 1 - backward.rows; row >= time; row--) {
        counter.time = backward.rows;
        backward.advance(counter);
        if (backward.impossibleAt !== undefined) throw lost("the backward filter", row);
        backwardSize[row] = backward.current.effectiveSize;
      }
      return time < length ? backward.current : undefined;
    },
    record(time, states, logWeights, { previous, covariance } = {}) {
      const { logSum, effectiveSize } = normalizeWeights(weights, logWeights);
      if (logSum === -Infinity) throw lost("the joined filters", time);
      if (Number.isNaN(logSum))
        throw new NumericalError(`${method}: a weight at row ${time} is not a number`);
      smoothedSize[time] = effectiveSize;
      summarizeCloud(recorder.summary, model.states, states, weights);
      const { variance } = recorder.summary;
      if (covariance)
        for (let k = 0; k < variance.length; k++) variance[k] += covariance[k * variance.length + k];
      recorder.record(time);
      options.onCloud?.({ time, states, weights, previous });
    },
  });
  const report = trackProgress(options, "smoothing", length);
  for (let done = length; done > 0; report(length - done)) done = mergeFrom(done - 1);
  const collapses = [
    ...collapseWarning("backward filter's", backwardSize, count),
    ...collapseWarning("smoothed", smoothedSize, count),
  ];
  return { ...result, warnings: [...result.warnings, ...collapses] };
}

function checkFunctions({ onCloud, bridge, backward }: BridgeOptions): void {
  const required =
    backward === undefined
      ? {}
      : { "backward.logPrior": backward?.logPrior, "backward.draw": backward?.draw };
  for (const [name, value] of Object.entries({ onCloud, bridge, ...required })) {
    if (typeof value !== "function" && (value !== undefined || name in required))
      throw new OptionError(`${name} must be a function, but is ${showValue(value)}`);
  }
}

function collapseWarning(whose: string, sizes: Float64Array, count: number): string[] {
  const low = sizes.filter((size) => size < Math.min(COLLAPSE, count / 10)).sort();
  if (low.length === 0) return [];
  return [
    `The ${whose} weights collapsed at ${low.length} of ${sizes.length} rows, worst at row ${sizes.indexOf(low[0])}: the ` +
      `effective sample size fell to ${low[0].toPrecision(2)} of ${count}. Use more particles, or ffbsi.`,
  ];
}
