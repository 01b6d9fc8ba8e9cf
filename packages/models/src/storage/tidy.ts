import { categoricalQuantile, normalQuantile } from "@seqbayes/distributions";
import type { Track } from "../core/index.js";
import { checkOptionNames, oneOf, OptionError, showValue } from "../core/index.js";

/** A track, with the interval that a forecast gives it. */
type BoundedTrack = Track & { readonly lower?: ArrayLike<number>; readonly upper?: ArrayLike<number> };

/** The result of a filter, a smoother or a forecast. */
export interface TrackedResult {
  readonly states?: Readonly<Record<string, BoundedTrack>>;
  readonly observations?: Readonly<Record<string, BoundedTrack>>;
  /** The coverage of the tracks' own intervals, where they have any. */
  readonly level?: number;
}

/** The options of {@link tidy}. */
export interface TidyOptions<Time> {
  /** The coverage of the intervals. Default: that of a forecast's own intervals, and otherwise 0.95. */
  readonly level?: number;
  /** What to put in `time`, such as dates: one for each row of the result. Default: 0, 1, 2, …. */
  readonly labels?: ArrayLike<Time>;
  /** Which tracks to take. Default: the observations of a forecast, and otherwise the states. */
  readonly tracks?: "states" | "observations";
}

/** One component at one row. */
export interface TidyRow<Time = number> {
  readonly time: Time;
  readonly name: string;
  readonly mean: number;
  readonly sd: number;
  readonly lower: number;
  readonly upper: number;
}

/** One value of a categorical component at one row. */
export interface ProbabilityRow<Time = number> {
  readonly time: Time;
  readonly name: string;
  readonly category: number;
  readonly probability: number;
}

/**
 * A result as plain rows for a plotting library or a table, component by component. The central interval is a
 * forecast's own, the quantiles of a categorical component, or else Gaussian from the mean and sd.
 *
 * @example
 * ```ts
 * import { localLevel, tidy } from "@seqbayes/models";
 * import { smooth } from "@seqbayes/smoothers";
 *
 * tidy(smooth(localLevel(), [3, 5, 4]), { labels: [2021, 2022, 2023], level: 0.9 });
 * ```
 */
export function tidy<Time = number>(result: TrackedResult, options: TidyOptions<Time> = {}): TidyRow<Time>[] {
  checkOptionNames("tidy", options, ["level", "labels", "tracks"]);
  const { level = result.level ?? 0.95 } = options;
  if (!(typeof level === "number" && level > 0 && level < 1)) {
    throw new OptionError(`level must lie between 0 and 1, as 0.95 does, but is ${showValue(level)}`);
  }
  const tail = (1 - level) / 2;
  const width = -normalQuantile(tail);
  return eachRow(result, options, (time, name, track, row) => {
    const [mean, sd] = [track.mean[row], track.sd[row]];
    const between = (lower: number, upper: number): TidyRow<Time>[] => [
      { time, name, mean, sd, lower, upper },
    ];
    if (track.lower !== undefined && track.upper !== undefined) {
      if (options.level === undefined || options.level === result.level)
        return between(track.lower[row], track.upper[row]);
      throw new OptionError(`${name} has intervals of its own; give level ${level} to the forecast instead`);
    }
    const shares = track.probabilities?.[row];
    if (shares !== undefined && !Number.isNaN(mean)) {
      return between(categoricalQuantile(tail, shares), categoricalQuantile(1 - tail, shares));
    }
    // A diffuse state that nothing has pinned down may have no mean.
    return sd === Infinity ? between(-sd, sd) : between(mean - width * sd, mean + width * sd);
  });
}

/** The probabilities of a result's categorical components, as one plain row for each time and value. */
export function tidyProbabilities<Time = number>(
  result: TrackedResult,
  options: Omit<TidyOptions<Time>, "level"> = {},
): ProbabilityRow<Time>[] {
  checkOptionNames("tidyProbabilities", options, ["labels", "tracks"]);
  return eachRow(result, options, (time, name, { probabilities }, row) =>
    Array.from(probabilities?.[row] ?? [], (probability, category) => ({
      time,
      name,
      category,
      probability,
    })),
  );
}

function eachRow<Time, Row>(
  result: TrackedResult,
  options: TidyOptions<Time>,
  rowsAt: (time: Time, name: string, track: BoundedTrack, row: number) => Row[],
): Row[] {
  const { labels, tracks = result.observations ? "observations" : "states" } = options;
  const chosen = result[oneOf("tracks", tracks, ["states", "observations"])];
  if (chosen === undefined) {
    throw new OptionError(`the result has no ${tracks}; pass that of a filter, a smoother or a forecast`);
  }
  return Object.entries(chosen).flatMap(([name, track]) => {
    const { length } = track.mean;
    if (length === undefined)
      throw new OptionError(`${name} holds one row, not a track; pass the result of a batch call`);
    if (labels !== undefined && labels.length !== length) {
      throw new OptionError(
        `labels must have one entry for each of the ${length} rows, but has ${labels.length}`,
      );
    }
    return Array.from({ length }, (_, row) =>
      rowsAt(labels ? labels[row] : (row as Time), name, track, row),
    ).flat();
  });
}
