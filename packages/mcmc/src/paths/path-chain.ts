import type { Random } from "@seqbayes/distributions";
import { addScaled } from "@seqbayes/linalg";
import type {
  AdditiveFunctional,
  Data,
  Model,
  Outcome,
  RandomOptions,
  RunOptions,
  StateResult,
} from "@seqbayes/models";
import { checkOptionNames, resolveRandom, trackProgress, TrackRecorder, wholeNumber } from "@seqbayes/models";
import { ConditionalFilter, type ConditionalOptions } from "./conditional-filter.js";
import { PathMoments, RunningMean } from "./path-moments.js";
import { likelihoodOutcome } from "./path-outcome.js";

/** The options of a chain on paths at fixed parameters. */
export interface PathChainOptions extends ConditionalOptions, RandomOptions, RunOptions {
  /** Sweeps that count. */
  readonly iterations?: number;
  /** Sweeps before those, which do not. */
  readonly warmup?: number;
}

export const PATH_CHAIN_OPTIONS = ["particles", "forward", "iterations", "warmup", "seed", "random"] as const;

/** The standard errors come from the means of this many runs of sweeps. */
const BATCHES = 20;
/** A row that changes in a smaller share of the sweeps earns a warning. */
const SLOW = 0.05;

/**
 * Smooths by averaging the sweeps of a {@link ConditionalFilter}: exact as the sweeps grow, however few the
 * particles. By default it takes 100 sweeps of warm-up, then 1,000. `diagnostics.updateRate` is the share of
 * sweeps in which each row changed.
 */
export function conditionalSmoother(model: Model, data: Data, options: PathChainOptions = {}): StateResult {
  checkOptionNames("conditionalSmoother", options, [
    ...PATH_CHAIN_OPTIONS,
    "kernel",
    "backwardDraws",
    "onProgress",
    "signal",
  ]);
  const iterations = wholeNumber("iterations", options.iterations ?? 1000, 2);
  const warmup = wholeNumber("warmup", options.warmup ?? 100, 0);
  const { random, seed } = resolveRandom(options);
  const chain = new ConditionalFilter(model, data, options);
  const { length } = chain.series;
  const outcome = { ...likelihoodOutcome(model, chain.series, options, random), method: chain.kernel, seed };
  if (outcome.impossibleAt !== undefined)
    return { ...outcome, states: new TrackRecorder(model.states, length).tracks };

  const report = trackProgress(options, "sweeping", warmup + iterations);
  chain.start(random);
  for (let sweep = 1; sweep <= warmup; sweep++) {
    chain.sweep(random);
    report(sweep);
  }
  const moments = new PathMoments(model.states, chain.path.slice());
  const [total, batch] = [new Float64Array(moments.size), new Float64Array(moments.size)];
  const batches = new RunningMean(moments.size);
  const span = Math.max(Math.floor(iterations / BATCHES), 1);
  const updateRate = new Float64Array(length);
  for (let sweep = 1; sweep <= iterations; sweep++) {
    sweepAndCount(chain, random, updateRate, 1 / iterations);
    const estimate = moments.of(chain.store);
    addScaled(total, estimate, 1 / iterations);
    addScaled(batch, estimate, 1 / span);
    if (sweep % span === 0) {
      batches.add(batch);
      batch.fill(0);
    }
    report(warmup + sweep);
  }
  // A categorical state may rightly stay where it is.
  const stuck = model.states.every(({ categories }) => categories)
    ? -1
    : updateRate.findIndex((rate) => rate < SLOW);
  const slow = `The path at row ${stuck} changed in under ${100 * SLOW}% of the sweeps, so its estimates are poor. Use more particles, or cpf-as.`;
  return {
    ...outcome,
    states: moments.tracks(total, batches.standardErrors()),
    diagnostics: { updateRate },
    warnings: stuck < 0 ? outcome.warnings : [...outcome.warnings, slow],
  };
}

/**
 * PaRIS particle Gibbs: the smoothed sum of an additive functional, as the mean over a roll-out of "ppg" sweeps.
 * Its bias falls geometrically in the warm-up. By default it takes 5 sweeps of warm-up, the first of them
 * unconditional, then 5. Cardoso, Janati El Idrissi, Le Corff, Moulines and Olsson, "State and parameter learning
 * with PaRIS particle Gibbs", 2023.
 */
export function parisParticleGibbs(
  model: Model,
  data: Data,
  functional: AdditiveFunctional,
  options: Omit<PathChainOptions, "kernel"> = {},
): Pick<Outcome, "method" | "params" | "seed"> & { readonly sums: Float64Array } {
  checkOptionNames("ppg", options, [...PATH_CHAIN_OPTIONS, "backwardDraws", "onProgress", "signal"]);
  const { random, seed } = resolveRandom(options);
  const chain = new ConditionalFilter(model, data, { ...options, kernel: "ppg" });
  const sums = rollOut(chain, functional, random, options);
  return { method: "ppg", params: model.params, seed, sums };
}

/** Sweeps a chain `warmup` times, then averages its estimates of a functional over `iterations` more. */
export function rollOut(
  chain: ConditionalFilter,
  functional: AdditiveFunctional,
  random: Random,
  options: Pick<PathChainOptions, "iterations" | "warmup"> & RunOptions = {},
): Float64Array {
  const iterations = wholeNumber("iterations", options.iterations ?? 5);
  const warmup = wholeNumber("warmup", options.warmup ?? 5, 0);
  const report = trackProgress(options, "sweeping", warmup + iterations);
  const sums = new Float64Array(functional.size);
  for (let sweep = 1; sweep <= warmup + iterations; sweep++) {
    chain.sweep(random);
    if (sweep > warmup) addScaled(sums, chain.expectation(functional), 1 / iterations);
    report(sweep);
  }
  return sums;
}

function sweepAndCount(chain: ConditionalFilter, random: Random, rates: Float64Array, share: number): void {
  const { path, store } = chain;
  const before = path.slice();
  chain.sweep(random);
  for (let time = 0; time < rates.length; time++) {
    let changed = false;
    for (let at = time * store.size; at < (time + 1) * store.size; at++) changed ||= path[at] !== before[at];
    if (changed) rates[time] += share;
  }
}
