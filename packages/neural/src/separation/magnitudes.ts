import { DataError } from "@seqbayes/models";
import { zeroBlock, type Block } from "../core/block.js";
import { readSequences, type RowRules } from "../core/read-data.js";
import type { Tensor } from "../core/tensor.js";

/** Keeps the log of an empty bin finite. Magnitudes are scaled to be near 1. */
const FLOOR = 1e-7;

/** For reading a spectrogram. */
export const refuse: RowRules["refuse"] = (value) => value < 0 && "no magnitude is negative";

/** A source's spectrograms, divided by their mean `level`. */
export function readRecordings(
  what: string,
  given: unknown,
): { recordings: Float64Array[][]; level: number } {
  const recordings = readSequences(what, given, { refuse });
  let [sum, count] = [0, 0];
  for (const frame of recordings.flat()) {
    for (const value of frame) {
      sum += value || 0;
      count += Number(value >= 0);
    }
  }
  if (sum === 0) throw new DataError(`${what} are silent: every magnitude is 0 or missing`);
  return { recordings: recordings.map((frames) => divide(frames, sum / count)), level: sum / count };
}

export function divide(frames: readonly Float64Array[], level: number): Float64Array[] {
  return frames.map((frame) => frame.map((value) => value / level));
}

/** Blocks of [excerpts, length, bins]. What is missing or past an excerpt's end is 0 in both; the rest is `seen`. */
export function packExcerpts(
  excerpts: readonly Float64Array[][],
  length: number,
): { frames: Block; seen: Block } {
  const bins = excerpts[0][0].length;
  const [frames, seen] = [0, 1].map(() => zeroBlock([excerpts.length, length, bins]));
  excerpts.forEach((rows, i) =>
    rows.forEach((row, t) => {
      for (let j = 0, at = (i * length + t) * bins; j < bins; j++, at++) {
        frames.data[at] = row[j] || 0;
        seen.data[at] = Number(row[j] >= 0);
      }
    }),
  );
  return { frames, seen };
}

/** The generalised Kullback-Leibler divergence x log(x / y) - x + y, as a mean in which the unseen count 0. */
export function divergence(x: Tensor, y: Tensor, seen: Tensor): Tensor {
  return x
    .mul(x.add(FLOOR).log().sub(y.add(FLOOR).log()))
    .sub(x)
    .add(y)
    .mul(seen)
    .mean();
}
