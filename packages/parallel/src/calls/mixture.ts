import { type MatrixLike, toRows } from "@seqbayes/linalg";
import { checkOptionNames, DataError, showValue, wholeNumber } from "@seqbayes/models";
import type {
  MixtureBelief,
  MixtureOptions,
  MixturePoint,
  MixtureStartOptions,
} from "@seqbayes/moment-matching";
import { mergeMixtureShards, MixtureLearner, mixtureStart } from "@seqbayes/moment-matching";
import type { Portable } from "../core/api.js";
import { count, Submission } from "./submission.js";

/** The options of {@link parallelMixture}. Give either `components` or `start`. */
export type ParallelMixtureOptions = Portable<MixtureStartOptions & Pick<MixtureOptions, "start" | "shards">>;

/** The result of {@link parallelMixture}. */
export interface ParallelMixtureResult {
  /** A `dmm-gmm` learner, which can go on. Its `count` leaves out wholly missing points. */
  readonly learner: MixtureLearner;
  /** The seed of the start, unless the start was given. */
  readonly seed?: number;
  /** About the start and the merge. */
  readonly warnings: string[];
}

/** The largest coordinate that a learner takes. */
const LARGEST = 1e100;

/**
 * Learns a mixture of Gaussians by `dmm-gmm`, with each shard as a job. The posterior is that of a `MixtureLearner`
 * with that method and these options, bit for bit. It depends on `shards`, and not on the number of workers.
 */
export async function parallelMixture(
  points: ArrayLike<MixturePoint> | MatrixLike,
  options: ParallelMixtureOptions,
): Promise<ParallelMixtureResult> {
  const submission = new Submission(options ?? {});
  const given = submission.options as MixtureOptions;
  checkOptionNames("parallelMixture", given, [
    "components",
    "covariance",
    "warmup",
    "seed",
    "random",
    "start",
    "shards",
  ]);
  const { seed } = new MixtureLearner({ ...given, method: "dmm-gmm" });
  const rows = toRows(points) as readonly MixturePoint[] | undefined;
  if (rows === undefined) throw new DataError(`the points must be a list, but are ${showValue(points)}`);
  const { components, covariance, warmup, shards = 5 } = given;
  const making = { components, covariance, warmup, seed };
  const made = given.start ?? mixtureStart(rows, making);
  // A start that was given may hold matrices and typed arrays, which go as plain lists.
  const start = JSON.parse(JSON.stringify(made, (_, value) => toRows(value) ?? value)) as MixtureBelief;
  const width = start.components[0].reduce((sum, { mean }) => sum + mean.length, 0);
  const dealt = deal(rows, width, wholeNumber("shards", shards), start);
  const learner = mergeMixtureShards(await submission.run("shards", { start, width }, dealt));
  const warnings = [...(given.start ? [] : startWarnings(rows, width, making)), ...learner.warnings];
  return { learner, ...(seed !== undefined && { seed }), warnings };
}

/** What a learner says of the start that it makes, once it has had the points that make it. */
function startWarnings(
  points: readonly MixturePoint[],
  width: number,
  options: MixtureStartOptions,
): string[] {
  const { components = 1, warmup = Math.max(500, 20 * components, 10 * width) } = options;
  const learner = new MixtureLearner(options);
  for (let index = 0, seen = 0; index < points.length && seen < warmup; index++) {
    learner.update(points[index]);
    if ((toRows(points[index]) ?? [points[index]]).some(Number.isFinite)) seen++;
  }
  return learner.warnings;
}

/** Gives the points that are not wholly missing to the shards in turn. */
function deal(
  points: readonly MixturePoint[],
  width: number,
  shards: number,
  start: MixtureBelief,
): Float64Array[] {
  const dealt = count(shards).map(() => new Float64Array(width * Math.ceil(points.length / shards)));
  let taken = 0;
  for (let index = 0; index < points.length; index++) {
    const point = points[index];
    if (point === null || Number.isNaN(point)) continue;
    const cells = (Array.isArray(point) || ArrayBuffer.isView(point) ? point : [point]) as ArrayLike<unknown>;
    if (cells.length !== width) refuse(point, index, start);
    const [shard, at] = [dealt[taken % shards], width * Math.floor(taken / shards)];
    let isSeen = false;
    for (let i = 0; i < width; i++) {
      const value = cells[i] === null ? NaN : cells[i];
      if (typeof value !== "number" || Math.abs(value) > LARGEST) refuse(point, index, start);
      shard[at + i] = value;
      isSeen ||= !Number.isNaN(value);
    }
    if (isSeen) taken++;
  }
  return dealt.map((shard, s) => shard.subarray(0, width * Math.ceil((taken - s) / shards)));
}

/** Throws a learner's own complaint, with the point's place in the stream rather than in a shard. */
function refuse(point: MixturePoint, index: number, start: MixtureBelief): never {
  const learner = new MixtureLearner({ start });
  while (learner.rows < index) learner.update(NaN);
  learner.update(point);
  throw new DataError(`point ${index} cannot be ${showValue(point)}`);
}
