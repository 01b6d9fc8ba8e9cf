import type { Random } from "@seqbayes/distributions";
import type { Cloud, Model, RunOptions, Series } from "@seqbayes/models";
import {
  ModelError,
  need,
  oneOf,
  OptionError,
  resolveRandom,
  showValue,
  stepsOf,
  trackProgress,
  trueOrFalse,
  wholeNumber,
} from "@seqbayes/models";
import { drawPaths } from "../particle/backward-simulation.js";
import type { SweepOptions, SweepResult } from "./api.js";
import { lingeringMemory } from "./forgetting.js";
import type { SiteKernel } from "./site.js";
import { estimateStatistic, pathMarginals } from "./summarize-paths.js";

/** What sets one smoother by sweeps apart from another. */
export interface SweepVariant {
  readonly method: string;
  kernel(count: number): SiteKernel;
  /** Sees the paths before the sweeps and after them, and throws if the kernel does not suit them. */
  check?(paths: readonly Cloud[]): void;
}

/** Without `iterations`: the fewest and the most sweeps, and the updates of one number to stay within. */
const [FEWEST, MOST, BUDGET] = [8, 1024, 2e8];
/** With fewer paths than this, neither their spread nor their memory can be judged. */
const FEW_PATHS = 30;

/** Draws paths from a forward pass, sweeps over them, and summarises them. */
export function runSweeps(
  variant: SweepVariant,
  model: Model,
  series: Series,
  options: SweepOptions & RunOptions,
): SweepResult {
  const { method } = variant;
  const { iterations, initialPaths = "ffbsi", pathStatistic, keepPaths = false, ...forward } = options;
  trueOrFalse("keepPaths", keepPaths);
  need(model, "stateDensity", method);
  if (iterations !== undefined) wholeNumber("iterations", iterations, 0);
  wholeNumber(
    options.paths === undefined ? "particles" : "paths",
    options.paths ?? options.particles ?? 2,
    2,
  );
  checkFunction("pathStatistic", pathStatistic);
  const relink =
    oneOf("initialPaths", initialPaths, ["ffbsi", "path-space"]) === "ffbsi" ? "mcmc" : undefined;
  const { random, seed } = resolveRandom(options);
  const drawing = { ...forward, seed: undefined, random, keepPaths: true };
  const { paths, ...start } = drawPaths(method, model, series, drawing, relink);
  if (paths === undefined) return { ...start, seed, iterations: 0, settled: false };

  variant.check?.(paths);
  const count = paths[0].length / model.states.length;
  const sweep = sweeper(model, series, paths, variant.kernel(count), random);
  const affordable = 2 ** Math.floor(Math.log2(BUDGET / paths.length / paths[0].length));
  const most = iterations ?? Math.min(Math.max(affordable, FEWEST), MOST);
  const report = trackProgress(options, "sweeping", most);
  let done = 0;
  const sweepUntil = (goal: number): void => {
    for (; done < goal; report(++done)) sweep();
  };
  const halfway = paths.map((states) => new Float64Array(states.length));
  let remembered: string | undefined;
  for (let goal = iterations ?? FEWEST; ; goal *= 2) {
    sweepUntil(Math.floor(goal / 2));
    paths.forEach((states, time) => halfway[time].set(states));
    sweepUntil(goal);
    remembered = lingeringMemory(model.states, halfway, paths);
    if (remembered === undefined || goal >= most) break;
  }
  if (done < most) report(most);
  const broken = paths.findIndex((states) => !states.every(Number.isFinite));
  if (broken >= 0)
    throw new ModelError(`${method}: the kernel left a state at row ${broken} that is not finite`);
  variant.check?.(paths);

  const doubts = doubtsAbout(count, done, remembered);
  return {
    ...start,
    seed,
    states: pathMarginals(model.states, paths),
    warnings: [...start.warnings, ...doubts],
    iterations: done,
    settled: doubts.length === 0,
    ...(keepPaths && { paths }),
    ...(pathStatistic && { statistic: estimateStatistic(model.states, paths, pathStatistic) }),
  };
}

/** Checks an option that is a function, if it is given. */
export function checkFunction(name: string, value: unknown): void {
  if (value !== undefined && typeof value !== "function")
    throw new OptionError(`${name} must be a function, but is ${showValue(value)}`);
}

/** A function that updates every row once, from the last to the first. */
function sweeper(
  model: Model,
  series: Series,
  paths: readonly Cloud[],
  kernel: SiteKernel,
  random: Random,
): () => void {
  const [stepAt, nextStepAt] = [stepsOf(model, series), stepsOf(model, series)];
  return () => {
    for (let time = paths.length - 1; time >= 0; time--) {
      const next =
        time + 1 < paths.length ? { states: paths[time + 1], step: nextStepAt(time + 1) } : undefined;
      kernel(
        paths[time],
        { step: stepAt(time), previous: time > 0 ? paths[time - 1] : undefined, next },
        random,
      );
    }
  };
}

function doubtsAbout(count: number, sweeps: number, remembered: string | undefined): string[] {
  if (count < FEW_PATHS)
    return [`${count} paths are too few to trust their standard errors. Use at least ${FEW_PATHS}.`];
  if (remembered === undefined) return [];
  return [
    `After ${sweeps} sweeps the paths still remember their earlier values of ${remembered}, so the standard ` +
      "errors may be far too small. Raise iterations; states that persist strongly need hundreds.",
  ];
}
