import { type MatrixLike, readMatrix } from "@seqbayes/linalg";
import { DataError } from "@seqbayes/models";
import { munkres } from "munkres";
import { splitRows, squaredDistance } from "../core/frames.js";

/**
 * Undoes label switching: pairs the rows of two tables of means so that their squared distances sum to the least.
 *
 * @returns `order`, where row `order[k]` of `estimate` goes with row k of `reference`; and `distance`, the root of
 *   that sum.
 */
export function alignMeans(
  reference: MatrixLike,
  estimate: MatrixLike,
): { order: number[]; distance: number } {
  const [wanted, got] = [readMatrix("reference", reference), readMatrix("estimate", estimate)];
  if (wanted.rows !== got.rows || wanted.columns !== got.columns || got.columns === 0) {
    throw new DataError(
      `the tables must have one shape and not be empty, but are ${wanted.rows} by ${wanted.columns} and ${got.rows} by ${got.columns}`,
    );
  }
  const rows = splitRows(got.values, got.columns);
  const costs = splitRows(wanted.values, got.columns).map((a) => rows.map((b) => squaredDistance(a, b)));
  const order = munkres(costs)
    .sort(([a], [b]) => a - b)
    .map(([, row]) => row);
  return { order, distance: Math.sqrt(order.reduce((sum, row, k) => sum + costs[k][row], 0)) };
}
