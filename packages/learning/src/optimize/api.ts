import { readVector } from "@seqbayes/linalg";
import {
  checkOptionNames,
  NumericalError,
  OptionError,
  positiveNumber,
  type StopReason,
  wholeNumber,
} from "@seqbayes/models";

/** A function to maximise. -Infinity or NaN rejects the point. It must neither keep nor change its argument. */
export type Objective = (point: Float64Array) => number;

/** The options of every optimiser. */
export interface SearchOptions {
  /** The most iterations to run. Default: 200 for each coordinate. */
  readonly iterations?: number;
  /** The gain in the objective that is not worth having. Default: 1e-10, which suits a log density. */
  readonly tolerance?: number;
  /** A sizeable move in each coordinate. Default: the magnitude of the start, or 1 if that is less. */
  readonly scales?: ArrayLike<number>;
  /** Called with the best point after each iteration. */
  readonly onIteration?: (point: Float64Array, value: number) => void;
  /** Once it is aborted, the call throws its reason. */
  readonly signal?: AbortSignal;
}

/** Where a search ended, and why. */
export interface Maximum {
  readonly point: Float64Array;
  readonly value: number;
  readonly iterations: number;
  readonly stopReason: Exclude<StopReason, "end-of-data">;
}

/** A point with the value of the objective there. */
export type Candidate = Pick<Maximum, "point" | "value">;

/** A search's checked arguments. */
export interface Search {
  /** Gives a finite value or -Infinity. */
  readonly evaluate: Objective;
  readonly first: Candidate;
  readonly iterations: number;
  readonly tolerance: number;
  readonly scales: Float64Array;
}

/** Checks what every optimiser takes, and evaluates the start. */
export function beginSearch(
  caller: string,
  objective: Objective,
  start: ArrayLike<number>,
  options: SearchOptions,
  ownOptions: readonly string[] = [],
): Search {
  checkOptionNames(caller, options, [
    "iterations",
    "tolerance",
    "scales",
    "onIteration",
    "signal",
    ...ownOptions,
  ]);
  const point = readVector("start", start);
  const iterations = wholeNumber("iterations", options.iterations ?? 200 * point.length, 0);
  const tolerance = positiveNumber("tolerance", options.tolerance ?? 1e-10);
  const scales = readScales(point, options.scales);
  const value = objective(point);
  if (!Number.isFinite(value)) throw new NumericalError(`${caller}: the objective is ${value} at the start`);
  const evaluate: Objective = (at) => {
    options.signal?.throwIfAborted();
    const result = objective(at);
    return Number.isFinite(result) ? result : -Infinity;
  };
  return { evaluate, first: { point, value }, iterations, tolerance, scales };
}

/** Checked scales, or the default ones for a point. */
export function readScales(point: Float64Array, scales?: ArrayLike<number>): Float64Array {
  if (scales === undefined) return point.map((value) => Math.max(Math.abs(value), 1));
  if (scales.length !== point.length) {
    throw new OptionError(`scales must have ${point.length} entries, but has ${scales.length}`);
  }
  return Float64Array.from(scales, (scale, i) => positiveNumber(`scales[${i}]`, scale));
}

/** The least change in a value of this size that is not rounding. */
export function roundingOf(value: number): number {
  return 32 * Number.EPSILON * Math.abs(value);
}

/** A copy of a point with one coordinate moved. */
export function shifted(point: Float64Array, coordinate: number, step: number): Float64Array {
  return point.with(coordinate, point[coordinate] + step);
}
