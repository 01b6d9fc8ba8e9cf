import type { Random } from "@seqbayes/distributions";
import { type ForwardOptions, ForwardParticleFilter, type ParticleFilter } from "@seqbayes/filters";
import type { Cloud, Data, Model, RunOptions, StateResult, Step } from "@seqbayes/models";
import { resolveRandom, summarizeCloud, trackProgress, TrackRecorder } from "@seqbayes/models";
import { type HistoryRow, ParticleHistory } from "./particle-history.js";

/** A smoother's way back through a forward pass. */
export interface BackwardWalk {
  /** Called once, after the forward pass, with the last row. */
  begin(last: HistoryRow, history: ParticleHistory): void;
  /** The smoothed law of the row that the walk is at. */
  marginal(row: HistoryRow): { readonly states: Cloud; readonly weights: Float64Array };
  /** Moves to the row before. */
  back(current: HistoryRow, previous: HistoryRow, step: Step): void;
}

/** Runs a particle filter forwards and a walk backwards, and collects the marginals. */
export function forwardAndBack(
  method: string,
  model: Model,
  data: Data,
  options: ForwardOptions & RunOptions,
  prepare: (filter: ParticleFilter, random: Random) => BackwardWalk,
): StateResult {
  const { random, seed } = resolveRandom(options);
  const filter = new ForwardParticleFilter(model, { ...options, seed: undefined, random });
  const walk = prepare(filter, random);
  const history = new ParticleHistory(filter, data, options);
  const { length } = history.series;
  const recorder = new TrackRecorder(model.states, length);
  const diagnostics = { effectiveSize: history.effectiveSizes };
  const result = { ...filter.outcome(), method, seed, states: recorder.tracks, diagnostics };
  if (result.impossibleAt !== undefined) return result;

  const report = trackProgress(options, "smoothing", length);
  walk.begin(history.at(length - 1).current, history);
  for (let time = length - 1; time >= 0; time--) {
    const { current, previous } = history.at(time);
    const { states, weights } = walk.marginal(current);
    summarizeCloud(recorder.summary, model.states, states, weights);
    recorder.record(time);
    if (previous !== undefined) walk.back(current, previous, history.stepAt(time));
    report(length - time);
  }
  return result;
}
