import type { NetworkEvaluator } from "@seqbayes/distributions";
import type { MatrixLike } from "@seqbayes/linalg";
import { type Cell, DataError, positiveNumber, readSeries } from "@seqbayes/models";
import { readUnmodelled } from "../discrete/read-unmodelled.js";

/** Independent rows of equal length. NaN or null is a missing value. */
export type Points = ArrayLike<ArrayLike<Cell>> | MatrixLike;

/** Checked points. */
export interface PointTable {
  readonly count: number;
  readonly width: number;
  /** Row by row. */
  readonly values: Float64Array;
  /** The number of values of each variable, or 0 for a continuous one. */
  readonly categories: readonly number[];
  readonly centre: Float64Array;
  readonly spread: Float64Array;
}

/** Checks points, against the kinds of their variables if those are given. */
export function readPoints(points: Points, given?: readonly number[]): PointTable {
  const { sequences, length: width, centre, spread } = readUnmodelled({ sequences: [points] }, "x");
  if (width === undefined) throw new DataError("the points must be rows of numbers, but are single numbers");
  const categories = given ?? new Array<number>(width).fill(0);
  if (categories.length !== width)
    throw new DataError(`the points have ${width} variables, but ${categories.length} are expected`);
  if (categories.some(Boolean)) {
    const observations = categories.map((count, k) => ({ name: `x[${k}]`, categories: count || undefined }));
    readSeries({ states: [], inputs: [], observations }, points);
  }
  return { count: sequences[0].length, width, values: sequences[0].observations, categories, centre, spread };
}

/** The least sd of a leaf of each variable: from the option if it is given, and else `share` of the data's. */
export function leastSds(
  { spread }: PointTable,
  varianceFloor: number | undefined,
  share: number,
): Float64Array {
  return spread.map((sd) =>
    varianceFloor === undefined ? share * sd : Math.sqrt(positiveNumber("varianceFloor", varianceFloor)),
  );
}

/** The log density of each point. */
export function logDensities(
  evaluator: NetworkEvaluator,
  { count, width, values }: PointTable,
): Float64Array {
  return Float64Array.from({ length: count }, (_, row) => evaluator.upward(values, row * width));
}
