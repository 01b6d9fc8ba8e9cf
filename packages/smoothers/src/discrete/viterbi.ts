import { Trellis } from "@seqbayes/filters";
import { logAll } from "@seqbayes/linalg";
import type { Data, FiniteStructure, ModelOffering, RunOptions, StateResult, Step } from "@seqbayes/models";
import { checkOptionNames, need, readSeries, stepsOf, trackProgress } from "@seqbayes/models";
import { finiteOutcome, finiteTracks } from "./finite-tracks.js";

/** The most probable path. In `states` it is a point mass: `mean` holds its values, and `sd` is 0. */
export interface ViterbiResult extends StateResult {
  /** Its joint state at each row, as an index into `model.finite.values`. All -1 when a row is impossible. */
  readonly path: Int32Array;
  /** The log density of the path and the data together. Less `logLikelihood`, it is the path's log probability. */
  readonly logJoint: number;
}

/**
 * The most probable sequence of states of a finite model, at O(states²) a row. Unlike the most probable state
 * of each row, it never makes an impossible move. Ties go to the lower state.
 *
 * Viterbi, "Error bounds for convolutional codes and an asymptotically optimum decoding algorithm", 1967.
 *
 * @example
 * ```ts
 * import { gaussianHmm } from "@seqbayes/models";
 * import { viterbi } from "@seqbayes/smoothers";
 *
 * viterbi(gaussianHmm({ mean: [0, 3], sd: [1, 1] }), [0.2, -0.4, 2.9, NaN, 3.4]).path; // 0, 0, 1, 1, 1
 * ```
 */
export function viterbi(model: ModelOffering<"finite">, data: Data, options: RunOptions = {}): ViterbiResult {
  checkOptionNames("viterbi", options, ["onProgress", "signal"]);
  const structure = need(model, "finite", "viterbi");
  const { size } = structure;
  const series = readSeries(model, data);
  const { length } = series;
  const stepAt = stepsOf(model, series);
  const trellis = new Trellis(structure, length);
  const forward = trellis.fill(stepAt, trackProgress(options, "filtering", length), series);
  const path = new Int32Array(length).fill(-1);
  const indicators = trellis.filtered.fill(NaN);
  let logJoint = -Infinity;
  if (forward.impossibleAt === undefined) {
    logJoint = decode(path, structure, stepAt, trackProgress(options, "decoding", length));
    indicators.fill(0);
    for (let time = 0; time < length; time++) indicators[time * size + path[time]] = 1;
  }
  const states = finiteTracks(model.states, structure, indicators);
  return { ...finiteOutcome("viterbi", model, forward), states, path, logJoint };
}

/** Writes the best path, and returns its log joint density. */
function decode(
  path: Int32Array,
  chain: FiniteStructure,
  stepAt: (time: number) => Step,
  report: (done: number) => void,
): number {
  const { size, readsPrevious, constantTransition } = chain;
  const parents = new Int32Array(path.length * size);
  const logMoves = new Float64Array(size * size);
  const emissions = new Float64Array(size);
  const pairs = new Float64Array(readsPrevious ? size * size : 0);
  const before = new Float64Array(size);
  chain.logEmission(emissions, stepAt(0));
  const scores = chain.initial(stepAt(0)).map((probability, j) => Math.log(probability) + emissions[j]);
  emissions.fill(0);

  for (let time = 1; time < path.length; time++) {
    const step = stepAt(time);
    if (time === 1 || !constantTransition) logAll(logMoves, chain.transition(step));
    chain.logEmission(readsPrevious ? pairs : emissions, step);
    for (let cell = 0; cell < pairs.length; cell++) pairs[cell] += logMoves[cell];
    const weights = readsPrevious ? pairs : logMoves;
    for (let i = 0; i < size; i++) before[i] = scores[i];
    for (let j = 0; j < size; j++) {
      let best = -Infinity;
      let parent = 0;
      for (let i = 0; i < size; i++) {
        const score = before[i] + weights[i * size + j];
        if (score > best) {
          best = score;
          parent = i;
        }
      }
      scores[j] = best + emissions[j];
      parents[time * size + j] = parent;
    }
    report(time + 1);
  }

  const logJoint = scores.reduce((best, score) => Math.max(best, score));
  for (let time = path.length - 1, state = scores.indexOf(logJoint); time >= 0; time--) {
    path[time] = state;
    state = parents[time * size + state];
  }
  return logJoint;
}
