// The stages of `dmm-gmm`, for shards that run apart. All that passes between them is plain JSON.
import {
  checkOptionNames,
  DataError,
  showValue,
  type Snapshot,
  SnapshotError,
  type Stored,
} from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import type { MixtureBelief, MixtureStartOptions } from "./api.js";
import { MixtureLearner, openMixture, sealMixture } from "./learner.js";
import { listPoints, type Points, readPoint, widthOf } from "./points.js";
import { readStartSettings, START_OPTIONS } from "./settings.js";
import { startFrom, warmUpSize } from "./start.js";

/** The prior that a {@link MixtureLearner} with these options would make from the first of these points. */
export function mixtureStart(points: Points, options: MixtureStartOptions): MixtureBelief {
  checkOptionNames("mixtureStart", options, START_OPTIONS);
  const settings = readStartSettings(options);
  const rows = listPoints(points);
  const width = widthOf(rows.find((row) => widthOf(row) !== undefined)) ?? 1;
  const first: Float64Array[] = [];
  for (let n = 0; n < rows.length && first.length < warmUpSize(settings, width); n++) {
    const point = new Float64Array(width);
    if (readPoint(point, rows[n], n)) first.push(point);
  }
  if (first.length === 0) throw new DataError("there is no point to make a start from");
  return startFrom(first, settings).start;
}

/** Runs `bmm-gmm` over one shard, from the start that all shards share, and returns the learner's snapshot. */
export function learnMixtureShard(start: MixtureBelief, points: Points): Snapshot {
  const learner = new MixtureLearner({ start });
  for (const point of listPoints(points)) learner.update(point);
  return learner.snapshot();
}

/**
 * Multiplies the posteriors of shards and divides out the surplus copies of their start. If the points (but for
 * wholly missing ones) were dealt to the shards in turn, the posterior is that of `dmm-gmm` on the stream, bit for bit.
 *
 * @param shards Snapshots of `bmm-gmm` learners with one start.
 * @returns a `dmm-gmm` learner, which can go on.
 * @example
 * ```ts
 * import { learnMixtureShard, mergeMixtureShards, mixtureStart } from "@seqbayes/moment-matching";
 *
 * const shards = [[0, 5.1, 0.2, 4.7], [4.9, 0.1, 5.3, -0.3]];
 * const start = mixtureStart(shards[0], { components: 2, seed: 1 });
 * mergeMixtureShards(shards.map((points) => learnMixtureShard(start, points))).estimate();
 * ```
 */
export function mergeMixtureShards(shards: readonly (Snapshot | string)[]): MixtureLearner {
  if (!Array.isArray(shards) || shards.length === 0)
    throw new DataError(`shards must be a list of one or more snapshots, but is ${showValue(shards)}`);
  const opened = shards.map(openMixture);
  const start = opened[0].start && fingerprint(opened[0].start);
  const states = opened.flatMap((shard, s) => {
    if (shard.settings.method !== "bmm-gmm")
      throw new SnapshotError(
        `shard ${s} was learned by ${shard.settings.method}, but only bmm-gmm can be merged`,
      );
    if (shard.start === undefined || fingerprint(shard.start) !== start)
      throw new SnapshotError(
        `shard ${s} does not share its start; give every shard the result of one mixtureStart`,
      );
    return shard.engine?.shards as Stored[];
  });
  const count = sumOf(opened.map((shard) => shard.count));
  const settings = { method: "dmm-gmm", shards: states.length } as const;
  const engine = { turn: count % states.length, shards: states };
  return MixtureLearner.restore(sealMixture({ ...opened[0], settings, engine, count }));
}

/** The numbers of a belief as text, whatever order a store has left its keys in. */
function fingerprint({ concentration, components }: MixtureBelief): string {
  const laws = components
    .flat()
    .map(({ mean, meanCount, scatter, degrees }) => [mean, meanCount, scatter, degrees]);
  return JSON.stringify([concentration, laws]);
}
