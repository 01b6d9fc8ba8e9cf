import { FORWARD_OPTIONS } from "@seqbayes/filters";
import type { SmoothResult } from "../core/index.js";
import type { BackwardSimulationOptions } from "../particle/index.js";

/** One or more numbers from a whole path, given as a column for each state. The columns are reused. */
export type PathStatistic = (path: Readonly<Record<string, Float64Array>>) => number | ArrayLike<number>;

/** The options of the smoothers that sweep over paths. */
export interface SweepOptions extends Omit<BackwardSimulationOptions, "kernel"> {
  /**
   * The number of sweeps. Default: doubled from 8 until the paths have forgotten where they were halfway, up to
   * 1,024 sweeps or about 2 × 10⁸ updates of a number.
   */
  readonly iterations?: number;
  /** The smoother whose paths the sweeps start from. Default: "ffbsi". */
  readonly initialPaths?: "ffbsi" | "path-space";
  /** A function of a whole path, to be estimated with its error. */
  readonly pathStatistic?: PathStatistic;
}

export const SWEEP_OPTIONS = [
  ...FORWARD_OPTIONS,
  "paths",
  "keepPaths",
  "iterations",
  "initialPaths",
  "pathStatistic",
] as const;

/** The law of a {@link PathStatistic} given the data, with one entry for each of its numbers. */
export interface StatisticEstimate {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  /** The Monte Carlo standard error of `mean`. */
  readonly standardError: Float64Array;
}

/** The result of sweeping over paths. Every state has a `standardError`. */
export interface SweepResult extends SmoothResult {
  /** The sweeps that were made. */
  readonly iterations: number;
  /** Whether they were enough for the standard errors to hold. If not, a warning says so. */
  readonly settled: boolean;
  /** With `pathStatistic`, unless a row was impossible. */
  readonly statistic?: StatisticEstimate;
}
