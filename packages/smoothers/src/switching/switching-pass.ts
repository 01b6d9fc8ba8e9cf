import {
  feedFilter,
  OptimalSelectionFilter,
  type OptimalSelectionOptions,
  RegimeBranching,
  RegimeMixture,
} from "@seqbayes/filters";
import type { Data, ModelOffering, Outcome, RunOptions, Step, Stored } from "@seqbayes/models";
import {
  checkOptionNames,
  need,
  oneOf,
  OptionError,
  readSeries,
  resolveRandom,
  stepsOf,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";
import { PotentialAlgebra } from "../information/index.js";
import { BackwardPaths, type PathSelection } from "./backward-paths.js";
import { Fusion } from "./fusion.js";

/** The options of the smoothers for switching linear models. */
export interface SwitchingSmoothOptions extends OptimalSelectionOptions {
  /** The most paths of regimes that the forward filter keeps. Default: 50. */
  readonly particles?: number;
  /** The most paths that the backward pass keeps. Default: three times the square root of `particles`, rounded up. */
  readonly paths?: number;
  /** Default: "optimal". */
  readonly pathSelection?: PathSelection;
}

export const SWITCHING_OPTIONS = [
  "particles",
  "paths",
  "pruning",
  "pathSelection",
  "seed",
  "random",
] as const;

/** The ids of those smoothers. */
export type SwitchingSmootherMethod = "rb-ffbs" | "rb-ffbs-rejuv" | "rb-two-filter" | "rb-two-filter-rejuv";

/** One row of {@link visitSwitchingRows}. Its parts are reused from row to row. */
export interface SwitchingRow {
  readonly step: Step;
  /** The law of the state given all the data. */
  readonly smoothed: RegimeMixture;
  /**
   * The filter's particles at the row before. Term k of `smoothed` descends from parent k modulo their count, which
   * gives the joint law of the two rows. Undefined at row 0, and under "rb-ffbs".
   */
  readonly parents: RegimeMixture | undefined;
}

/** The most numbers that the forward history, or the backward paths, may hold. */
const MEMORY_LIMIT = 2 ** 28;

/**
 * The pass behind the smoothers for switching linear models. It shows `visit` the smoothed mixture of each row,
 * from the last to the first, or of none if the data are impossible.
 */
export function visitSwitchingRows(
  method: SwitchingSmootherMethod,
  model: ModelOffering<"switchingLinear">,
  data: Data,
  options: SwitchingSmoothOptions & RunOptions,
  visit: (row: SwitchingRow) => void,
): Outcome {
  checkOptionNames(method, options, [...SWITCHING_OPTIONS, "onProgress", "signal"]);
  const structure = need(model, "switchingLinear", method);
  const series = readSeries(model, data);
  const particles = wholeNumber("particles", options.particles ?? 50);
  const rules = {
    paths: wholeNumber("paths", options.paths ?? Math.ceil(3 * Math.sqrt(particles))),
    pathSelection: oneOf("pathSelection", options.pathSelection ?? "optimal", ["optimal", "random"]),
    reweighted: method.startsWith("rb-two-filter"),
    selectedOnly: method === "rb-two-filter",
  };
  const regimes = structure.regimes.size;
  checkRoom("particles", particles, series.length * (structure.size + 1) ** 2);
  checkRoom("paths", rules.paths, (regimes + 1) * (structure.size + 8) ** 2);
  const { random, seed } = resolveRandom(options);

  const filter = new OptimalSelectionFilter(model, { particles, pruning: options.pruning, random });
  const history: Stored[] = [filter.survivors.save()];
  feedFilter(filter, series, options, () => history.push(filter.survivors.save()));
  const outcome = { ...filter.outcome(), method, ...(seed !== undefined && { seed }) };
  if (outcome.impossibleAt !== undefined) return outcome;

  const algebra = new PotentialAlgebra(structure.size, model.observations, method);
  const branching = new RegimeBranching(structure, model.observations);
  const [parents, smoothed] = [particles, particles * regimes].map(
    (capacity) => new RegimeMixture(structure, capacity),
  );
  const fusion = new Fusion(smoothed, structure.size, regimes);
  const paths = new BackwardPaths(structure, model.observations, algebra, rules, random.split());
  const [stepAt, laterAt] = [stepsOf(model, series), stepsOf(model, series)];
  const report = trackProgress(options, "smoothing", series.length);
  const branches = method !== "rb-ffbs";
  for (let time = series.length - 1; time >= 0; time--) {
    const step = stepAt(time);
    if (branches) {
      parents.load(history[time]);
      branching.branch(smoothed, parents, step);
    } else smoothed.load(history[time + 1]);
    fusion.begin();
    paths.extend(fusion, time + 1 < series.length ? laterAt(time + 1) : undefined);
    fusion.end();
    visit({ step, smoothed, parents: branches && time > 0 ? parents : undefined });
    report(series.length - time);
  }
  return outcome;
}

function checkRoom(name: string, count: number, numbersEach: number): void {
  const most = Math.floor(MEMORY_LIMIT / numbersEach);
  if (count > most)
    throw new OptionError(`${name} is ${count}, but this model and these data leave room for ${most}`);
}
