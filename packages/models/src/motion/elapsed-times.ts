import { toRows } from "@seqbayes/linalg";
import { DataError, showValue } from "../core/index.js";

/**
 * The `elapsed` column of a motion model: the time since the row before, and 0 at the first row. Numbers keep
 * their unit, and dates give seconds.
 *
 * @throws DataError for a timestamp that is missing, or earlier than the one before.
 * @example
 * ```ts
 * import { elapsedTimes } from "@seqbayes/models";
 *
 * elapsedTimes([100, 101, 111]); // 0, 1, 10
 * ```
 */
export function elapsedTimes(timestamps: ArrayLike<number> | ArrayLike<Date>): Float64Array {
  const stamps = toRows(timestamps);
  if (stamps === undefined)
    throw new DataError(`the timestamps must be a list, but are ${showValue(timestamps)}`);
  const dated = stamps[0] instanceof Date;
  const times = stamps.map((stamp, row) => {
    const time = dated ? stamp instanceof Date && stamp.getTime() : stamp;
    if (typeof time === "number" && Number.isFinite(time)) return time;
    const got = stamp instanceof Date ? String(stamp) : showValue(stamp);
    throw new DataError(
      `the timestamp at row ${row} is ${got}; give only finite numbers or only valid dates`,
    );
  });
  return Float64Array.from(times, (time, row) => {
    const elapsed = row === 0 ? 0 : (time - times[row - 1]) / (dated ? 1000 : 1);
    if (elapsed >= 0) return elapsed;
    throw new DataError(
      `the timestamp at row ${row} is ${-elapsed} before that of row ${row - 1}; sort the rows by time`,
    );
  });
}
