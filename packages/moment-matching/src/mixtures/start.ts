import { addOuter } from "@seqbayes/linalg";
import { kMeans } from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import type { MixtureBelief, NormalWishart } from "./api.js";
import { Mixture } from "./mixture.js";

/** What a start is made with. */
export interface StartSettings {
  readonly components: number;
  readonly covariance: "full" | "diagonal";
  readonly warmup?: number;
  readonly seed: number;
}

export function warmUpSize({ warmup, components }: StartSettings, width: number): number {
  return warmup ?? Math.max(500, 20 * components, 10 * width);
}

/**
 * A prior in the units of the data: k-means centres of the standardised points, each with the covariance within
 * clusters. It is worth about as many points as there are coordinates. Under a weaker prior, the first component to
 * learn its covariance in many dimensions outbids the others for every later point.
 */
export function startFrom(
  points: readonly Float64Array[],
  { components, covariance, seed }: StartSettings,
): { start: MixtureBelief; warnings: string[] } {
  const width = points[0].length;
  const columns = Array.from({ length: width }, (_, i) => describeColumn(points, i));
  const standard = points.map((point) => point.map((value, i) => (value - columns[i].mean) / columns[i].sd));
  const { centres, labels } = kMeans(standard, { clusters: components, iterations: 25, restarts: 4, seed });
  const sizes = centres.map((_, k) => labels.filter((label) => label === k).length);

  const squares = new Float64Array(width * width);
  standard.forEach((point, n) => {
    const residual = point.map((value, i) => value - centres[labels[n]][i] || 0);
    addOuter(squares, residual, residual);
  });
  // A little of the overall variance stands in where the clusters leave none.
  const sd = columns.map(({ sd, count, isConstant }, i) => {
    const within = (squares[i * width + i] + 1 / count) / (Math.max(count - components, 0) + 1);
    return isConstant ? sd : sd * Math.sqrt(within);
  });
  const correlation = shrunkCorrelation(squares, width, Math.max(points.length - components, 1));

  const freedom = width + 3;
  const all = columns.map((_, i) => i);
  const runs = covariance === "full" ? [all] : all.map((i) => [i]);
  const lawOf = (k: number, run: readonly number[]): NormalWishart => ({
    mean: run.map((i) => columns[i].mean + columns[i].sd * centres[k][i]),
    meanCount: Math.max(Math.min(sizes[k], width), 1),
    scatter: run.map((i) => run.map((j) => freedom * (sd[i] * sd[j]) * correlation[i * width + j])),
    degrees: freedom + run.length - 1,
  });

  const pooled = sizes.map((_, k) => runs.map((run) => lawOf(k, run)));
  const concentration = sizes.map(() => 1);
  const breadths = relativeBreadths({ concentration, components: pooled }, points, labels);
  const laws = pooled.map((blocks, k) =>
    blocks.map((law) => ({
      ...law,
      scatter: law.scatter.map((row) => row.map((value) => value * breadths[k])),
    })),
  );

  const warnings: string[] = [];
  const constant = all.filter((i) => columns[i].isConstant);
  const first = `the first ${points.length} points`;
  if (constant.length > 0)
    warnings.push(
      `No scale could be learned for coordinate ${constant.join(", ")}, which does not vary in ${first}.`,
    );
  if (sizes.includes(0))
    warnings.push(`There are more components than distinct values in ${first}, so some coincide.`);
  return { start: { concentration, components: laws }, warnings };
}

/** How broad each cluster is beside the pooled covariance, so that a tight one does not start far too wide. */
function relativeBreadths(
  pooled: MixtureBelief,
  points: readonly Float64Array[],
  labels: Int32Array,
): number[] {
  const { components } = new Mixture(pooled);
  const distances = points.map((point, n) => {
    const blocks = components[labels[n]];
    for (const block of blocks) block.observe(point);
    return sumOf(blocks.map(({ distance }) => distance)) / sumOf(blocks.map(({ observed }) => observed));
  });
  const typical = middle(distances);
  return components.map((_, k) => {
    const own = distances.filter((_, n) => labels[n] === k);
    if (own.length < 2 || !(typical > 0)) return 1;
    // A small cluster says little about its breadth.
    return Math.max(middle(own) / typical, 1e-3) ** (own.length / (own.length + 10));
  });
}

function middle(values: readonly number[]): number {
  return Float64Array.from(values).sort()[values.length >> 1];
}

interface Column {
  readonly count: number;
  readonly mean: number;
  /** For a constant column, its size or else 1. */
  readonly sd: number;
  readonly isConstant: boolean;
}

function describeColumn(points: readonly Float64Array[], index: number): Column {
  const values = points.map((point) => point[index]).filter((value) => !Number.isNaN(value));
  const [count, first = 0] = [values.length, values.at(0)];
  const mean = first + sumOf(values.map((value) => value - first)) / Math.max(count, 1);
  const sd = Math.sqrt(sumOf(values.map((value) => (value - mean) ** 2)) / count);
  return { count, mean, sd: sd || Math.abs(mean) || 1, isConstant: !(sd > 0) };
}

/** Correlations, shrunk towards zero by the share of their squares that sampling noise explains. */
function shrunkCorrelation(squares: Float64Array, width: number, count: number): Float64Array {
  const isDiagonal = (at: number): boolean => at % (width + 1) === 0;
  const length = (i: number): number => Math.sqrt(squares[i * width + i]);
  const raw = squares.map((value, at) => value / (length(Math.floor(at / width)) * length(at % width)) || 0);
  const pairs = raw.filter((_, at) => !isDiagonal(at));
  const noise = sumOf(pairs.map((r) => (1 - r * r) ** 2)) / count;
  const signal = sumOf(pairs.map((r) => r * r));
  const kept = signal > noise ? Math.min(1 - noise / signal, 1 - 1 / count) : 0;
  return raw.map((r, at) => (isDiagonal(at) ? 1 : kept * r));
}
