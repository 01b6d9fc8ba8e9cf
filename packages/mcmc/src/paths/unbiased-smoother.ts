import { type RandomState, loadRandom, student } from "@seqbayes/distributions";
import { addScaled } from "@seqbayes/linalg";
import type { Data, Model, Outcome, RandomOptions, RunOptions, StateResult, Track } from "@seqbayes/models";
import {
  checkOptionNames,
  ModelError,
  numberBetween,
  readSeries,
  resolveRandom,
  trackProgress,
  TrackRecorder,
  wholeNumber,
} from "@seqbayes/models";
import { CoupledChains, type CouplingOptions, type Replicate } from "./coupled-chains.js";
import { PathMoments, RunningMean } from "./path-moments.js";
import { likelihoodOutcome } from "./path-outcome.js";
import type { SweepStore } from "./sweep-store.js";

/** The options of {@link unbiasedSmoother}. Its default is 128 particles, or twice the rows if that is more, up to 1,024. */
export interface UnbiasedOptions extends CouplingOptions, RandomOptions, RunOptions {
  /** Independent estimates to average. Default: 100. */
  readonly replicates?: number;
  /** The first sweep that an estimate averages (k). Default: the 90% quantile of the meeting times in 20 trial runs. */
  readonly warmup?: number;
  /** The last sweep that it averages (m). Default: three times `warmup`. */
  readonly iterations?: number;
  /** Of the confidence intervals. Default: 0.95. */
  readonly level?: number;
  /** A further function of a whole path, given row by row, whose expectation is wanted. */
  readonly pathStatistic?: (path: Float64Array) => ArrayLike<number>;
}

/** Unbiased means, with their Monte Carlo errors and confidence intervals. */
export interface ConfidenceBand {
  readonly mean: Float64Array;
  readonly standardError: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** The result of {@link unbiasedSmoother}. An unbiased estimate of a probability can fall outside [0, 1]. */
export interface UnbiasedResult extends StateResult {
  /** Confidence intervals for the smoothed mean of each component. They are not the posterior's spread. */
  readonly intervals: Readonly<Record<string, ConfidenceBand>>;
  readonly statistic?: ConfidenceBand;
  readonly meetingTimes: readonly number[];
  readonly warmup: number;
  readonly iterations: number;
}

/** All that the replicates of one run share. With the model, data and options, it fixes each of them. */
export interface UnbiasedPlan {
  readonly outcome: Outcome;
  readonly replicates: number;
  readonly warmup: number;
  readonly iterations: number;
  readonly centre: Float64Array;
  readonly random: RandomState;
}

export const UNBIASED_OPTIONS = [
  "kernel",
  "particles",
  "forward",
  "meetingLimit",
  "replicates",
  "warmup",
  "iterations",
  "level",
  "pathStatistic",
  "seed",
  "random",
] as const;

const TRIAL_RUNS = 20;

/**
 * Smoothed means with no bias, and so with honest confidence intervals, from independent pairs of coupled
 * conditional filters. It needs no transition density. Jacob, Lindsten and Schön, "Smoothing with couplings of
 * conditional particle filters", 2020.
 */
export function unbiasedSmoother(model: Model, data: Data, options: UnbiasedOptions = {}): UnbiasedResult {
  const run = new UnbiasedRun(model, data, options);
  const plan = run.plan();
  const report = trackProgress(options, "replicating", plan.replicates);
  function* replicates(): Generator<Replicate> {
    for (let index = 0; index < plan.replicates; index++) {
      yield run.replicate(plan, index);
      report(index + 1);
    }
  }
  return run.combine(plan, replicates());
}

/** The three stages of {@link unbiasedSmoother}, for running its replicates elsewhere and in any order. */
export class UnbiasedRun {
  readonly #chains: CoupledChains;
  readonly #level: number;

  constructor(
    readonly model: Model,
    data: Data,
    readonly options: UnbiasedOptions = {},
  ) {
    checkOptionNames("unbiased-smoother", options, [...UNBIASED_OPTIONS, "onProgress", "signal"]);
    const series = readSeries(model, data);
    const particles = wholeNumber(
      "particles",
      options.particles ?? Math.min(Math.max(128, 2 * series.length), 1024),
      2,
    );
    this.#chains = new CoupledChains(model, series, { ...options, particles });
    this.#level = numberBetween("level", options.level ?? 0.95, 0, 1);
  }

  /** Chooses the sweeps to average, from trial runs that no estimate uses. */
  plan(): UnbiasedPlan {
    const { model, options } = this;
    const { leader } = this.#chains;
    const replicates = wholeNumber("replicates", options.replicates ?? 100, 2);
    const { random, seed } = resolveRandom(options);
    const outcome = {
      ...likelihoodOutcome(model, leader.series, options, random),
      method: "unbiased-smoother",
      seed,
    };
    if (outcome.impossibleAt !== undefined)
      return { outcome, replicates: 0, warmup: 0, iterations: 0, centre: leader.path, random: random.save() };

    const meetingTime = (): number =>
      this.#chains.replicate(() => new Float64Array(0), 0, 0, random, options.signal).meetingTime;
    const typical = (): number =>
      Int32Array.from({ length: TRIAL_RUNS }, meetingTime).sort()[0.9 * TRIAL_RUNS - 1];
    const warmup = wholeNumber(
      "warmup",
      options.warmup ?? Math.min(typical(), options.iterations ?? Infinity),
      0,
    );
    const iterations = wholeNumber("iterations", options.iterations ?? 3 * warmup, warmup);
    leader.start(random);
    return {
      outcome,
      replicates,
      warmup,
      iterations,
      centre: leader.path.slice(),
      random: random.split().save(),
    };
  }

  /** The replicate numbered `index`. */
  replicate(plan: UnbiasedPlan, index: number): Replicate {
    const moments = new PathMoments(this.model.states, plan.centre);
    const { pathStatistic: statistic, signal } = this.options;
    const target = (store: SweepStore): Float64Array =>
      statistic
        ? Float64Array.from([...moments.of(store), ...meanOverPaths(store, statistic)])
        : moments.of(store);
    return this.#chains.replicate(
      target,
      plan.warmup,
      plan.iterations,
      loadRandom(plan.random).fork(index),
      signal,
    );
  }

  /** Averages all the replicates, in the order of their numbers. */
  combine(plan: UnbiasedPlan, replicates: Iterable<Replicate>): UnbiasedResult {
    const { states: variables } = this.model;
    const meetingTimes: number[] = [];
    let average: RunningMean | undefined;
    for (const { estimate, meetingTime } of replicates) {
      (average ??= new RunningMean(estimate.length)).add(estimate);
      meetingTimes.push(meetingTime);
    }
    const result = { ...plan.outcome, meetingTimes, warmup: plan.warmup, iterations: plan.iterations };
    if (average === undefined)
      return {
        ...result,
        states: new TrackRecorder(variables, this.#chains.leader.series.length).tracks,
        intervals: {},
      };

    const reach = student(meetingTimes.length - 1, 0, 1).quantile((1 + this.#level) / 2);
    const band = ({ mean, standardError = mean }: Pick<Track, "mean" | "standardError">): ConfidenceBand => ({
      mean,
      standardError,
      lower: mean.map((value, at) => value - reach * standardError[at]),
      upper: mean.map((value, at) => value + reach * standardError[at]),
    });
    const moments = new PathMoments(variables, plan.centre);
    const errors = average.standardErrors();
    const states = moments.tracks(average.mean, errors);
    const own = { mean: average.mean.slice(moments.size), standardError: errors.slice(moments.size) };
    return {
      ...result,
      states,
      intervals: Object.fromEntries(Object.entries(states).map(([name, track]) => [name, band(track)])),
      ...(this.options.pathStatistic && { statistic: band(own) }),
    };
  }
}

function meanOverPaths(
  store: SweepStore,
  statistic: NonNullable<UnbiasedOptions["pathStatistic"]>,
): Float64Array {
  const path = new Float64Array(store.rows.length * store.size);
  let mean: Float64Array | undefined;
  store.pathWeights.forEach((weight, last) => {
    if (weight === 0) return;
    store.trace(path, last);
    const values = Float64Array.from(statistic(path));
    mean ??= new Float64Array(values.length);
    if (values.length !== mean.length || values.some(Number.isNaN)) {
      throw new ModelError(
        `the statistic must give ${mean.length} numbers for every path, but gave ${values.join(", ")}`,
      );
    }
    addScaled(mean, values, weight);
  });
  return mean ?? new Float64Array(0);
}
