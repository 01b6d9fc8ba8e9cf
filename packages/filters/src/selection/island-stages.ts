import { createRandom } from "@seqbayes/distributions";
import type { Data, Model, ModelOffering, RunOptions, StateResult } from "@seqbayes/models";
import {
  checkOptionNames,
  impossibleWarning,
  OptionError,
  TrackRecorder,
  wholeNumber,
} from "@seqbayes/models";
import { runFilter } from "../core/index.js";
import type { ForwardOptions } from "../particle/index.js";
import { IslandPool, poolLikelihoods, poolWarnings } from "./island-pool.js";
import { Island } from "./island.js";

/** The options of {@link runIsland}. All but `island` must be the same for every island. */
export interface RunIslandOptions extends Omit<ForwardOptions, "random">, RunOptions {
  /** The seed of the whole run. */
  readonly seed: number;
  /** Which island this is, from 0. */
  readonly island: number;
}

/** What one island found, as plain data that can pass between threads. */
export interface IslandResult extends StateResult {
  readonly island: number;
  readonly seed: number;
}

/** Runs one island of `independentIslandsFilter`, on whatever thread and in whatever order. */
export function runIsland(
  model: ModelOffering<"observationDensity">,
  data: Data,
  options: RunIslandOptions,
): IslandResult {
  const [seed, island] = [wholeNumber("seed", options?.seed, 0), wholeNumber("island", options.island, 0)];
  const known = ["island", "seed", "particles", "resampling", "ess", "forward", "onProgress", "signal"];
  checkOptionNames("runIsland", options, known);
  const running = new Island(model, options, createRandom(seed).split(), island);
  return { ...runFilter(running, data, options), seed, island };
}

/**
 * Averages the results of {@link runIsland}, given in any order. For islands 0 to n - 1 it returns, bit for
 * bit, what `independentIslandsFilter` does with `islands: n`.
 *
 * @throws OptionError for fewer than two islands, a repeated one, or results of different runs.
 */
export function combineIslands(model: Model, results: readonly IslandResult[]): StateResult {
  const islands = [...results].sort((a, b) => a.island - b.island);
  const length = checkOneRun(model, islands);
  const recorder = new TrackRecorder(model.states, length, true);
  const pool = new IslandPool(model.states, islands.length);
  const effectiveSize = new Float64Array(length).fill(NaN);
  const end = islands.reduce((last, { impossibleAt = length }) => Math.max(last, impossibleAt), 0);
  for (let time = 0; time < end; time++) {
    effectiveSize[time] = 0;
    islands.forEach(({ states, diagnostics, impossibleAt = length }, i) => {
      if (time >= impossibleAt) return;
      effectiveSize[time] += diagnostics?.effectiveSize[time] ?? 0;
      model.states.forEach(({ name }, k) => {
        const { mean, sd, probabilities } = states[name];
        pool.add(i, k, mean[time], sd[time], probabilities?.[time]);
      });
    });
    pool.drain(recorder.summary);
    recorder.record(time);
  }
  const { logLikelihood, ...error } = poolLikelihoods(islands);
  // In the order of the filter's own result, so that both print alike.
  return {
    method: "islands-independent",
    logLikelihood,
    params: model.params,
    warnings: end < length ? [impossibleWarning(end)] : poolWarnings(islands),
    ...(end < length && { impossibleAt: end }),
    ...error,
    seed: islands[0].seed,
    states: recorder.tracks,
    diagnostics: { effectiveSize },
  };
}

/** Checks sorted results against the model and one another, and gives their number of rows. */
function checkOneRun(model: Model, islands: readonly IslandResult[]): number {
  if (islands.length < 2)
    throw new OptionError(`combineIslands needs at least 2 islands, but got ${islands.length}`);
  const rowsOf = ({ states }: IslandResult): number => Object.values(states)[0].mean.length;
  const expected = {
    seed: islands[0].seed,
    rows: rowsOf(islands[0]),
    states: model.states.map(({ name }) => name).sort(),
    params: model.params,
  };
  islands.forEach((result, i) => {
    const { island, seed, states, params } = result;
    if (i > 0 && island === islands[i - 1].island)
      throw new OptionError(`combineIslands got island ${island} twice`);
    const found = { seed, rows: rowsOf(result), states: Object.keys(states).sort(), params };
    for (const name of ["seed", "rows", "states", "params"] as const) {
      const [is, wanted] = [JSON.stringify(found[name]), JSON.stringify(expected[name])];
      if (is !== wanted)
        throw new OptionError(
          `combineIslands: island ${island} is from another run, with ${name} ${is}, not ${wanted}`,
        );
    }
  });
  return expected.rows;
}
