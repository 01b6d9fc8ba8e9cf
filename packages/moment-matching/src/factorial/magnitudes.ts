import { type Data, DataError } from "@seqbayes/models";
import { type Frames, readFrames } from "../core/frames.js";

/**
 * Checks rows of non-negative numbers.
 * @throws DataError naming the row and column of the first fault.
 */
export function readMagnitudes(data: Data): Frames {
  const frames = readFrames(data);
  frames.rows.forEach((row, i) => {
    const bad = row.findIndex((value) => value < 0);
    if (bad >= 0) throw new DataError(`row ${i} has the negative entry ${row[bad]} in column ${bad}`);
  });
  return frames;
}
