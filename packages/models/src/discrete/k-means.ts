import { drawCategorical, type Random } from "@seqbayes/distributions";
import { type MatrixLike, toNested, toRows } from "@seqbayes/linalg";
import type { Cell, RandomOptions } from "../core/index.js";
import { checkOptionNames, DataError, readSeries, resolveRandom, wholeNumber } from "../core/index.js";
import { observedNames } from "./emissions/tables.js";

/** The options of {@link kMeans}. */
export interface KMeansOptions extends RandomOptions {
  readonly clusters: number;
  /** The most times to move the centres; 0 gives the k-means++ seeds. Default: 100. */
  readonly iterations?: number;
  /** How many more starts to try, keeping the best. Default: 0. */
  readonly restarts?: number;
}

/** The result of {@link kMeans}. */
export interface Clustering {
  /** Clusters × coordinates. With fewer distinct points than clusters, some repeat and have no points. */
  readonly centres: number[][];
  /** The cluster of each point; -1 for one that is wholly missing. */
  readonly labels: Int32Array;
  /** The sum of squared distances from the points to their centres. */
  readonly sumOfSquares: number;
  /** "converged" when the last move of the centres changed no label. */
  readonly stopReason: "converged" | "iteration-limit";
  readonly seed?: number;
}

/**
 * Clusters numbers or rows by Lloyd's algorithm, from the seeds of Arthur and Vassilvitskii, "k-means++: the
 * advantages of careful seeding", 2007. Distances are Euclidean over a point's observed coordinates, so put
 * the columns on one scale first.
 *
 * @example
 * ```ts
 * import { kMeans } from "@seqbayes/models";
 *
 * const { centres, labels } = kMeans([0, 0.1, 5, 5.1], { clusters: 2, seed: 1 });
 * ```
 */
export function kMeans(
  points: ArrayLike<Cell | ArrayLike<Cell>> | MatrixLike,
  options: KMeansOptions,
): Clustering {
  checkOptionNames("kMeans", options, ["clusters", "iterations", "restarts", "seed", "random"]);
  const clusters = wholeNumber("clusters", options.clusters);
  const iterations = wholeNumber("iterations", options.iterations ?? 100, 0);
  const restarts = wholeNumber("restarts", options.restarts ?? 0, 0);
  const length = toRows(toRows(points)?.find((row) => typeof row === "object" && row !== null))?.length;
  const layout = { states: [], inputs: [], observations: observedNames("point", length) };
  const values = readSeries(layout, points).observations;
  if (values.every(Number.isNaN))
    throw new DataError("every point is missing, so there is nothing to cluster");
  const { random, seed } = resolveRandom(options);
  const width = length ?? 1;

  const run = (): Clustering => {
    const centres = seedCentres(values, width, clusters, random);
    const labels = new Int32Array(values.length / width).fill(-1);
    let assignment = assign(labels, values, centres, width);
    for (let iteration = 0; iteration < iterations && assignment.changed; iteration++) {
      moveCentres(centres, values, labels, width);
      assignment = assign(labels, values, centres, width);
    }
    const { sumOfSquares, changed } = assignment;
    return {
      centres: toNested(centres, clusters, width),
      labels,
      sumOfSquares,
      stopReason: changed ? "iteration-limit" : "converged",
      seed,
    };
  };
  return Array.from({ length: restarts + 1 }, run).reduce((best, next) =>
    next.sumOfSquares < best.sumOfSquares ? next : best,
  );
}

/** NaN for a point that is wholly missing. */
function squaredDistance(
  values: Float64Array,
  point: number,
  centres: Float64Array,
  centre: number,
  width: number,
): number {
  let sum = 0;
  let seen = false;
  for (let c = 0; c < width; c++) {
    const gap = values[point * width + c] - centres[centre * width + c];
    if (Number.isNaN(gap)) continue;
    sum += gap * gap;
    seen = true;
  }
  return seen ? sum : NaN;
}

/** A seed is a point, with the overall mean in the place of any missing coordinate. */
function seedCentres(values: Float64Array, width: number, clusters: number, random: Random): Float64Array {
  const count = values.length / width;
  const overall = new Float64Array(width);
  moveCentres(overall, values, new Int32Array(count), width);
  const centres = new Float64Array(clusters * width);
  const present = Float64Array.from({ length: count }, (_, i) =>
    Number(squaredDistance(values, i, overall, 0, width) >= 0),
  );
  const nearest = present.map((flag) => (flag ? Infinity : 0));
  for (let k = 0; k < clusters; k++) {
    const chosen = drawCategorical(random, k > 0 && nearest.some((gap) => gap > 0) ? nearest : present);
    centres.set(
      overall.map((mean, c) =>
        Number.isNaN(values[chosen * width + c]) ? mean : values[chosen * width + c],
      ),
      k * width,
    );
    for (let i = 0; i < count; i++) {
      if (present[i]) nearest[i] = Math.min(nearest[i], squaredDistance(values, i, centres, k, width));
    }
  }
  return centres;
}

function assign(
  labels: Int32Array,
  values: Float64Array,
  centres: Float64Array,
  width: number,
): { sumOfSquares: number; changed: boolean } {
  let sumOfSquares = 0;
  let changed = false;
  for (let i = 0; i < labels.length; i++) {
    let label = -1;
    let least = Infinity;
    for (let k = 0; k * width < centres.length; k++) {
      const distance = squaredDistance(values, i, centres, k, width);
      if (distance < least) {
        least = distance;
        label = k;
      }
    }
    if (label >= 0) sumOfSquares += least;
    changed ||= label !== labels[i];
    labels[i] = label;
  }
  return { sumOfSquares, changed };
}

/** A coordinate that none of a cluster's points has stays where it is. */
function moveCentres(centres: Float64Array, values: Float64Array, labels: Int32Array, width: number): void {
  const sums = new Float64Array(centres.length);
  const counts = new Float64Array(centres.length);
  for (let i = 0; i < labels.length; i++) {
    for (let c = 0; c < width; c++) {
      if (Number.isNaN(values[i * width + c])) continue;
      sums[labels[i] * width + c] += values[i * width + c];
      counts[labels[i] * width + c]++;
    }
  }
  for (let e = 0; e < centres.length; e++) if (counts[e] > 0) centres[e] = sums[e] / counts[e];
}
