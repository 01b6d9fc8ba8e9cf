import { readMatrix, type MatrixLike } from "@seqbayes/linalg";
import { checkOptionNames, DataError, numberBetween, positiveNumber } from "@seqbayes/models";
import { munkres } from "munkres";

/** The options of {@link optimalSubpatternDistance}. */
export interface SubpatternOptions {
  /** The cost of a point with no partner, and the most that a pair can cost, in the units of the points. */
  readonly cutoff: number;
  /** The power to which costs are raised before they are averaged, from 1 to 100. Default: 1. */
  readonly order?: number;
}

/**
 * The OSPA distance between two sets of points, from 0 to `cutoff`: the average cost per point of the larger
 * set under the best pairing. Each set is a list of points, and may be empty. The cost is cubic in their number.
 *
 * Schuhmacher, Vo and Vo, "A consistent metric for performance evaluation of multi-object filters", 2008.
 *
 * @throws DataError when a coordinate is not a finite number, or the points differ in length.
 * @example
 * ```ts
 * import { optimalSubpatternDistance } from "@seqbayes/filters";
 *
 * optimalSubpatternDistance([[0, 0]], [[3, 4], [100, 0]], { cutoff: 10 }); // 7.5
 * ```
 */
export function optimalSubpatternDistance(
  first: MatrixLike,
  second: MatrixLike,
  options: SubpatternOptions,
): number {
  checkOptionNames("ospa", options ?? {}, ["cutoff", "order"]);
  const cutoff = positiveNumber("cutoff", options?.cutoff);
  const order = numberBetween("order", options.order ?? 1, 1, 100);
  const [few, many] = [readPoints("first", first), readPoints("second", second)].sort(
    (a, b) => a.length - b.length,
  );
  if (few.length === 0) return many.length === 0 ? 0 : cutoff;
  if (few[0].length !== many[0].length) {
    throw new DataError(
      `ospa: the points of one set have ${few[0].length} coordinates, and those of the other ${many[0].length}`,
    );
  }
  // In units of the cutoff, so that no power overflows.
  const cost = (a: Float64Array, b: Float64Array): number =>
    Math.min(1, Math.hypot(...a.map((value, k) => value - b[k])) / cutoff) ** order;
  const costs = few.map((a) => many.map((b) => cost(a, b)));
  const total = munkres(costs).reduce((sum, [i, j]) => sum + costs[i][j], many.length - few.length);
  return cutoff * (total / many.length) ** (1 / order);
}

function readPoints(name: string, points: MatrixLike): Float64Array[] {
  try {
    const { rows, columns, values } = readMatrix(name, points);
    return Array.from({ length: rows }, (_, i) => values.subarray(i * columns, (i + 1) * columns));
  } catch (cause) {
    throw new DataError(`ospa: ${(cause as Error).message}`, { cause });
  }
}
