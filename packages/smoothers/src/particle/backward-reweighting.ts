import { FORWARD_OPTIONS, type ForwardOptions } from "@seqbayes/filters";
import { addScaled } from "@seqbayes/linalg";
import type { Data, RunOptions, StateResult, Step } from "@seqbayes/models";
import { checkOptionNames } from "@seqbayes/models";
import { BackwardKernel } from "./backward-kernel.js";
import { BackwardLinks, LineageWatch } from "./backward-links.js";
import { type BackwardWalk, forwardAndBack } from "./backward-pass.js";
import type { BackwardModel } from "./backward-simulation.js";
import { type LinkOptions, linkSettings } from "./link-options.js";
import type { HistoryRow } from "./particle-history.js";

/**
 * Forward filtering, backward smoothing: gives the particles of every row their smoothed weights, at
 * O(particles²) a row and with no further randomness. Doucet, Godsill and Andrieu, "On sequential Monte Carlo
 * sampling methods for Bayesian filtering", 2000.
 */
export function backwardReweighting(
  model: BackwardModel,
  data: Data,
  options: ForwardOptions & RunOptions = {},
): StateResult {
  checkOptionNames("ffbs", options, [...FORWARD_OPTIONS, "onProgress", "signal"]);
  return forwardAndBack("ffbs", model, data, options, ({ count }) => {
    const kernel = new BackwardKernel(model, "ffbs", "exact", count, 0);
    return reweighting(count, (earlier, later, current, previous, step) => {
      kernel.setParents(previous);
      for (let i = 0; i < count; i++)
        if (later[i] > 0) addScaled(earlier, kernel.law(current.states, i, step), later[i]);
    });
  });
}

/**
 * The marginals that `paris` or `adasmooth` would give for the functionals that read one row each, for all
 * rows at once: the final weights flow back along the links.
 */
export function linkedMarginals(
  method: "paris" | "adasmooth",
  model: BackwardModel,
  data: Data,
  options: ForwardOptions & LinkOptions & RunOptions,
): StateResult {
  const { kernel, backwardDraws, diversity } = linkSettings(options);
  return forwardAndBack(method, model, data, options, ({ count }, random) => {
    const linker = new BackwardLinks(model, method, kernel, count, backwardDraws, method === "adasmooth");
    const skipped = new Set<number>();
    const walk = reweighting(count, (earlier, later, current, previous, step) => {
      const links = skipped.has(step.time)
        ? [current.ancestors]
        : linker.draw(current, previous, step, random);
      for (const link of links) for (let i = 0; i < count; i++) earlier[link[i]] += later[i] / links.length;
    });
    return {
      ...walk,
      begin(last, history) {
        walk.begin(last, history);
        if (method === "paris") return;
        const watch = new LineageWatch(count, diversity);
        for (let time = 1; time < history.series.length; time++) {
          const { ancestors, resampled } = history.at(time).current;
          if (!watch.due(ancestors, resampled)) skipped.add(time);
        }
      },
    };
  });
}

/** Adds to `earlier` what each of the `later` weights hands to the row before. */
type HandBack = (
  earlier: Float64Array,
  later: Float64Array,
  current: HistoryRow,
  previous: HistoryRow,
  step: Step,
) => void;

function reweighting(count: number, handBack: HandBack): BackwardWalk {
  const [weights, earlier] = [new Float64Array(count), new Float64Array(count)];
  return {
    begin: (last) => weights.set(last.weights),
    marginal: ({ states }) => ({ states, weights }),
    back(current, previous, step) {
      handBack(earlier.fill(0), weights, current, previous, step);
      weights.set(earlier);
    },
  };
}
