import {
  type BootstrapModel,
  feedFilter,
  FORWARD_OPTIONS,
  type ForwardOptions,
  forwardProposal,
  ParticleFilter,
} from "@seqbayes/filters";
import type { Cloud, Data, Marginal, RunOptions, Series, StateResult, Step, Stored } from "@seqbayes/models";
import {
  checkOptionNames,
  createSummary,
  readSeries,
  summarizeCloud,
  toMarginals,
  TrackRecorder,
} from "@seqbayes/models";
import { LagWindow } from "./lag-window.js";
import { type LinkOptions, linkSettings } from "./link-options.js";

/** The options of {@link fixedLagSmoother}. */
export type FixedLagOptions = ForwardOptions & Pick<LinkOptions, "lag">;

/** The streaming form of {@link fixedLagSmoother}: a particle filter that also looks `lag` rows back. */
export class FixedLagSmoother extends ParticleFilter {
  readonly window: LagWindow;

  constructor(model: BootstrapModel, options: FixedLagOptions = {}) {
    checkOptionNames("fixed-lag", options, [...FORWARD_OPTIONS, "lag"]);
    const [{ lag }, { forward = "bootstrap" }] = [linkSettings(options), options];
    super(model, options, {
      method: "fixed-lag",
      proposal: forwardProposal(forward),
      settings: { forward, lag },
    });
    this.window = new LagWindow(this.count, model.states.length, lag);
  }

  /** The law of the state `lag` rows back, given all rows so far; undefined until there is such a row. */
  lagged(): { readonly time: number; readonly states: Readonly<Record<string, Marginal>> } | undefined {
    const { model, window } = this;
    if (window.length <= window.lag || this.impossibleAt !== undefined) return undefined;
    const summary = createSummary(model.states);
    window.trace(window.lag, (states) => summarizeCloud(summary, model.states, states, this.current.weights));
    return { time: this.rows - 1 - window.lag, states: toMarginals(model.states, summary) };
  }

  protected override absorb(step: Step): number {
    const increment = super.absorb(step);
    if (increment > -Infinity) this.window.push(this.current.states, this.ancestors);
    return increment;
  }

  protected override saveState(): Stored {
    return { ...super.saveState(), window: this.window.save() };
  }

  protected override loadState(state: Stored): void {
    super.loadState(state);
    this.window.load(state.window as Stored[]);
  }
}

/**
 * Reads each state from the particles' lineages `lag` rows later, before those lineages merge. It needs no
 * transition density. The bias from ignoring later rows falls with the lag, and not with the particles.
 * Olsson, Cappé, Douc and Moulines, "Sequential Monte Carlo smoothing with application to parameter estimation
 * in nonlinear state space models", 2008.
 */
export function fixedLagSmoother(
  model: BootstrapModel,
  data: Data,
  options: FixedLagOptions & RunOptions = {},
): StateResult {
  return runFixedLag(model, readSeries(model, data), options);
}

/** {@link fixedLagSmoother}, showing `visit` the weighted cloud of each row. */
export function runFixedLag(
  model: BootstrapModel,
  series: Series,
  { onProgress, signal, ...options }: FixedLagOptions & RunOptions,
  visit?: (time: number, states: Cloud, weights: Float64Array) => void,
): StateResult {
  const smoother = new FixedLagSmoother(model, options);
  const recorder = new TrackRecorder(model.states, series.length);
  feedFilter(smoother, series, { onProgress, signal }, ({ time }) => {
    smoother.window.trace(time === series.length - 1 ? 0 : smoother.window.lag, (states, age) => {
      summarizeCloud(recorder.summary, model.states, states, smoother.current.weights);
      recorder.record(time - age);
      visit?.(time - age, states, smoother.current.weights);
    });
  });
  return { ...smoother.outcome(), states: recorder.tracks };
}
