import type { Data, ModelOffering, RunOptions } from "@seqbayes/models";
import { readSeries, TrackRecorder, trueOrFalse } from "@seqbayes/models";
import type { SmoothResult } from "../core/index.js";
import {
  type SwitchingSmootherMethod,
  type SwitchingSmoothOptions,
  visitSwitchingRows,
} from "./switching-pass.js";

/** The options of {@link switchingBackwardSimulation} and {@link switchingTwoFilterSmoother}. */
export interface RejuvenationOptions extends SwitchingSmoothOptions, RunOptions {
  /** Whether each row's estimate sums over all its regimes, and not only those that selection left. Default: true. */
  readonly rejuvenate?: boolean;
}

/** Runs the smoother with that id. */
export function smoothSwitching(
  method: SwitchingSmootherMethod,
  model: ModelOffering<"switchingLinear">,
  data: Data,
  options: SwitchingSmoothOptions & RunOptions,
): SmoothResult {
  const series = readSeries(model, data);
  const recorder = new TrackRecorder(model.states, series.length);
  const outcome = visitSwitchingRows(method, model, series, options, ({ step, smoothed }) => {
    smoothed.summarize(recorder.summary, model.states);
    recorder.record(step.time);
  });
  return { ...outcome, states: recorder.tracks };
}

/**
 * Smooths a switching linear model by growing paths of regimes backward through the output of
 * `optimalSelectionFilter`, with the continuous state integrated out. It is exact when `particles` and `paths` hold
 * every path. A row costs particles × paths × regimes small factorisations.
 *
 * Nguyen, Le Corff and Moulines, "Particle rejuvenation of Rao-Blackwellized sequential Monte Carlo smoothers for
 * conditionally linear and Gaussian models", 2017. Where the paper's rejuvenation prints the predicted moments of
 * the state, it needs those updated by the row's observation, which are used here.
 *
 * @throws NumericalError when an observation has no noise, either of its own or from the move before it.
 * @example
 * ```ts
 * import { switchingLinear } from "@seqbayes/models";
 * import { switchingBackwardSimulation } from "@seqbayes/smoothers";
 *
 * const regimes = [0.01, 25].map((transitionCovariance) => ({ transitionCovariance, initialCovariance: 10 }));
 * const model = switchingLinear({ regimes, transition: [[0.95, 0.05], [0.5, 0.5]] });
 * switchingBackwardSimulation(model, [0.1, -0.3, 8.2, 8.4], { seed: 1 }).states.regime.probabilities;
 * ```
 */
export function switchingBackwardSimulation(
  model: ModelOffering<"switchingLinear">,
  data: Data,
  { rejuvenate, ...options }: RejuvenationOptions = {},
): SmoothResult {
  return smoothSwitching(rejuvenates(rejuvenate) ? "rb-ffbs-rejuv" : "rb-ffbs", model, data, options);
}

/**
 * As {@link switchingBackwardSimulation}, but the backward paths are a particle filter of their own, whose artificial
 * prior is the forward prediction, and the two filters are merged at each row.
 */
export function switchingTwoFilterSmoother(
  model: ModelOffering<"switchingLinear">,
  data: Data,
  { rejuvenate, ...options }: RejuvenationOptions = {},
): SmoothResult {
  return smoothSwitching(
    rejuvenates(rejuvenate) ? "rb-two-filter-rejuv" : "rb-two-filter",
    model,
    data,
    options,
  );
}

function rejuvenates(option: unknown = true): boolean {
  return trueOrFalse("rejuvenate", option);
}
