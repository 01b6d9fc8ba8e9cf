import type { Data, ModelOffering, StateResult } from "@seqbayes/models";
import { checkOptionNames, need, readSeries, stepsOf } from "@seqbayes/models";
import { finiteOutcome, finiteTracks } from "./finite-tracks.js";
import { type ChainPosterior, chainPosterior, type ForwardBackwardOptions } from "./smooth-chain.js";

/** The smoothed states by name, and the same law as flat tables over `model.finite.values`. */
export interface ForwardBackwardResult extends StateResult, ChainPosterior {}

/**
 * The exact law of a finite model's state at each row, given all the data, at O(states²) a row. Transitions
 * may vary in time and hold zeros, and an observation may depend on the state before.
 *
 * Rabiner, "A tutorial on hidden Markov models and selected applications in speech recognition", 1989.
 *
 * @example
 * ```ts
 * import { gaussianHmm } from "@seqbayes/models";
 * import { forwardBackward } from "@seqbayes/smoothers";
 *
 * const model = gaussianHmm({ mean: [0, 3], sd: [1, 1] });
 * const { states, transitionCounts } = forwardBackward(model, [0.2, NaN, 2.9, 3.4], { pairs: "total" });
 * states.state.probabilities;
 * ```
 */
export function forwardBackward(
  model: ModelOffering<"finite">,
  data: Data,
  options: ForwardBackwardOptions = {},
): ForwardBackwardResult {
  checkOptionNames("forwardBackward", options, ["pairs", "onProgress", "signal"]);
  const structure = need(model, "finite", "forward-backward");
  const series = readSeries(model, data);
  const posterior = chainPosterior(structure, series.length, stepsOf(model, series), options, series);
  const states = finiteTracks(model.states, structure, posterior.marginals);
  return { ...finiteOutcome("forward-backward", model, posterior), ...posterior, states };
}
