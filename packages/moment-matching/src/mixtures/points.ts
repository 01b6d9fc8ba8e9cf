import { type MatrixLike, toRows } from "@seqbayes/linalg";
import { type Cell, DataError, showValue } from "@seqbayes/models";
import { isList } from "../core/read-numbers.js";

/** A number or a vector, with NaN or null where a coordinate is missing. */
export type Point = Cell | ArrayLike<Cell>;

/** A list of points, or a matrix with one in each row. */
export type Points = ArrayLike<Point> | MatrixLike;

/** Sums of squares must not overflow. */
const LARGEST = 1e100;

/** How many coordinates a point has; undefined for a bare NaN or null, which fits any width. */
export function widthOf(point: unknown): number | undefined {
  if (isList(point)) return Math.max(point.length, 1);
  return point === null || Number.isNaN(point) ? undefined : 1;
}

/**
 * Checks a point and copies it into `out`.
 * @returns whether any coordinate is there.
 */
export function readPoint(out: Float64Array, point: unknown, index: number): boolean {
  if (widthOf(point) === undefined) {
    out.fill(NaN);
    return false;
  }
  const values = isList(point) ? point : [point];
  if (values.length !== out.length) {
    throw new DataError(
      `point ${index} has ${values.length} values, but ${out.length} are expected; use NaN for a missing value`,
    );
  }
  let isSeen = false;
  for (let i = 0; i < out.length; i++) {
    const value = values[i] === null ? NaN : values[i];
    if (typeof value !== "number" || Math.abs(value) > LARGEST) {
      throw new DataError(
        `coordinate ${i} of point ${index} is ${showValue(value)}; give a number within ±${LARGEST}, or NaN or null for a missing value`,
      );
    }
    out[i] = value;
    isSeen ||= !Number.isNaN(value);
  }
  return isSeen;
}

export function listPoints(points: Points): readonly Point[] {
  const rows = toRows(points);
  if (rows === undefined) throw new DataError(`the points must be a list, but are ${showValue(points)}`);
  return rows as readonly Point[];
}
