import { drawCategorical } from "@seqbayes/distributions";
import { feedFilter, IndexSampler, particleCount } from "@seqbayes/filters";
import { addScaled, normalizeWeights, writeParticle } from "@seqbayes/linalg";
import type { Cloud, Data, Model, ModelOffering, RunOptions, Series, Step } from "@seqbayes/models";
import {
  checkOptionNames,
  isObserved,
  need,
  NumericalError,
  readSeries,
  resolveRandom,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";
import type { SampleResult } from "../core/api.js";
import { FreeParams } from "../core/free-params.js";
import { PathMoments, RunningMean } from "../paths/path-moments.js";
import { SweepStore } from "../paths/sweep-store.js";
import { cloudPosterior, cloudResult } from "./cloud-result.js";
import { KernelFilter, type KernelOptions } from "./kernel-filter.js";

/** The options of {@link kernelConditionalFilter}. */
export interface KernelConditionalOptions extends KernelOptions, RunOptions {
  /** The reference included. Default: 100. */
  readonly particles?: number;
  /** Sweeps whose last clouds are pooled. With 1, the result is the last sweep alone. Default: 30. */
  readonly iterations?: number;
  /** Sweeps before those. Default: 5. */
  readonly warmup?: number;
  /** The first reference path, row by row. Default: a path from a pass with no reference. */
  readonly startPath?: ArrayLike<number>;
}

export const KERNEL_CONDITIONAL_OPTIONS = [
  "particles",
  "bandwidth",
  "iterations",
  "warmup",
  "startPath",
  "priors",
  "fixed",
  "seed",
  "random",
] as const;

/** The bandwidths that the rule compares. It favours the ends, where the kernel would freeze or forget the cloud. */
const BANDWIDTHS = [0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95];

/**
 * Sweeps of a conditional filter with ancestor sampling, whose particles each carry parameters that a kernel moves.
 * It is a heuristic: every sweep draws the parameters from the prior again, and no posterior is left invariant.
 *
 * Unless `bandwidth` is given, each row chooses the next row's: the one under which, with the same ancestors and
 * noise, the weights are nearest to equal in Kullback-Leibler divergence (the paper's equation 17). That makes a
 * sweep up to eight times dearer, and it rewards even weights, not a good fit. `states` are smoothed, from the
 * sweeps' paths. El Kolei and Navarro, "Kernel
 * smoothing conditional particle filter with ancestor sampling", 2024.
 */
export function kernelConditionalFilter(
  model: ModelOffering<"sampler" | "observationDensity" | "stateDensity">,
  data: Data,
  options: KernelConditionalOptions = {},
): SampleResult {
  checkOptionNames("kcpf-as", options, [...KERNEL_CONDITIONAL_OPTIONS, "onProgress", "signal"]);
  need(model, "stateDensity", "kcpf-as");
  const particles = particleCount(model, wholeNumber("particles", options.particles ?? 100, 2));
  const iterations = wholeNumber("iterations", options.iterations ?? 30);
  const warmup = wholeNumber("warmup", options.warmup ?? 5, 0);
  const { random, seed } = resolveRandom(options);
  const [free, series] = [new FreeParams(model, options), readSeries(model, data)];
  const store = new SweepStore(series.length, particles, model.states.length, 1);
  const path = new Float64Array(series.length * store.size);
  const bandwidths = new Float64Array(series.length);
  const sweep = (reference?: Float64Array): KernelSweep => {
    const { priors, fixed, bandwidth } = options;
    const filter = new KernelSweep(model, { priors, fixed, bandwidth, particles, random }, reference);
    filter.record(series, store, bandwidths, options.signal);
    if (filter.impossibleAt === undefined) store.trace(path, drawCategorical(random, store.pathWeights));
    return filter;
  };
  const failed = (filter: KernelSweep): SampleResult =>
    cloudResult(free, series, random, { ...filter.outcome(), ...filter.posterior(), seed });

  if (options.startPath) path.set(store.checkPath(options.startPath));
  else {
    const first = sweep();
    if (first.impossibleAt !== undefined) return failed(first);
  }
  const report = trackProgress(options, "sweeping", warmup + iterations);
  const moments = new PathMoments(model.states, path.slice());
  const [average, meanBandwidth] = [new RunningMean(moments.size), new RunningMean(series.length)];
  const values = free.labels.map(() => new Float64Array(iterations * particles));
  const weights = new Float64Array(iterations * particles);
  let warnings: string[] = [];
  for (let kept = -warmup; kept < iterations; kept++) {
    const filter = sweep(path);
    if (filter.impossibleAt !== undefined) return failed(filter);
    report(warmup + kept + 1);
    if (kept < 0) continue;
    filter.values().forEach((run, k) => values[k].set(run, kept * particles));
    addScaled(weights.subarray(kept * particles, (kept + 1) * particles), store.pathWeights, 1 / iterations);
    average.add(moments.of(store));
    meanBandwidth.add(bandwidths);
    warnings = filter.notices;
  }
  const states = moments.tracks(average.mean);
  const found = { method: "kcpf-as", seed, warnings, states, diagnostics: { bandwidth: meanBandwidth.mean } };
  return cloudResult(free, series, random, { ...found, ...cloudPosterior(free, values, weights) });
}

/** One sweep. The last slot follows the reference path, if there is one. */
class KernelSweep extends KernelFilter {
  readonly #reference: Float64Array | undefined;
  readonly #tunes: boolean;
  readonly #sampler = new IndexSampler(this.count);
  readonly #law = new Float64Array(this.count);
  readonly #term = new Float64Array(this.count);
  #step: Step | undefined;

  constructor(
    model: Model,
    options: KernelOptions & { particles: number },
    reference: Float64Array | undefined,
  ) {
    super("kcpf-as", model, { ...options, ess: 1 });
    this.#reference = reference;
    this.#tunes = options.bandwidth === undefined;
  }

  /** Runs through the series, and writes its particles and the bandwidth that each row leaves. */
  record(series: Series, store: SweepStore, bandwidths: Float64Array, signal?: AbortSignal): void {
    feedFilter(this, series, { signal }, ({ time }) => {
      store.rows[time].states.set(this.current.states);
      store.rows[time].ancestors.set(this.ancestors);
      bandwidths[time] = this.bandwidth;
    });
    store.pathWeights.set(this.current.weights);
  }

  values(): Float64Array[] {
    return this.cloud.values();
  }

  protected override selectAndMove(step: Step): number {
    this.#step = step;
    return super.selectAndMove(step);
  }

  /** The draws must be independent and unordered, or giving one slot to the reference would bias the rest. */
  protected override select(weights: Float64Array): void {
    const { ancestors, previous, parts, random } = this;
    const [step, law, term] = [this.#step as Step, this.#law, this.#term];
    this.#sampler.setWeights(weights);
    for (let i = 0; i < ancestors.length; i++) ancestors[i] = this.#sampler.draw(random);
    const state = this.#referenceAt(step);
    if (state === undefined) return;
    parts.stateDensity?.transition(law, state, previous.states, step);
    addScaled(law, previous.logWeights);
    if (parts.observationDensity.readsPrevious) {
      parts.observationDensity.logDensity(term, state, previous.states, step);
      addScaled(law, term);
    }
    const { logSum } = normalizeWeights(law, law);
    if (!Number.isFinite(logSum))
      throw new NumericalError(
        `kcpf-as: no particle can reach the reference path at row ${step.time}; use more particles, or pgas`,
      );
    ancestors[this.count - 1] = drawCategorical(random, law);
  }

  protected override move(step: Step): void {
    this.inherit();
    const next =
      this.#tunes && this.resampled && isObserved(step) ? this.#bestBandwidth(step) : this.bandwidth;
    this.propagate(step, this.bandwidth, this.random);
    this.bandwidth = next;
  }

  protected override pin(states: Cloud, step: Step): void {
    const state = this.#referenceAt(step);
    if (state) writeParticle(states, this.count - 1, state);
  }

  #referenceAt({ time }: Step): Float64Array | undefined {
    const size = this.model.states.length;
    return this.#reference?.subarray(time * size, (time + 1) * size);
  }

  /** Minimises the mean of minus the log normalised weights. If some weight is always zero, nothing changes. */
  #bestBandwidth(step: Step): number {
    const { logWeights } = this.current;
    let [best, least] = [this.bandwidth, Infinity];
    for (const bandwidth of BANDWIDTHS) {
      this.propagate(step, bandwidth, this.random.clone());
      let total = 0;
      for (let i = 0; i < logWeights.length; i++) total += logWeights[i];
      const divergence = normalizeWeights(this.#law, logWeights).logSum - total / this.count;
      if (divergence < least) [best, least] = [bandwidth, divergence];
    }
    return best;
  }
}
