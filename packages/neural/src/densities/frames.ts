import { DataError, OptionError, wholeNumber } from "@seqbayes/models";
import type { Rows } from "../core/api.js";
import { readRows } from "../core/read-data.js";

/**
 * Cuts a signal into frames of an even length that overlap by half, each under a periodic Hann window. What is
 * left over at the end is dropped.
 */
export function toWindowedFrames(signal: ArrayLike<number | null>, length: number): Float64Array[] {
  const hop = wholeNumber("length", length, 2) / 2;
  if (!Number.isInteger(hop)) throw new OptionError(`length must be even, but is ${length}`);
  const samples = readRows("toWindowedFrames: signal", signal, { width: 1, missing: true });
  if (samples.length < length) {
    throw new DataError(
      `toWindowedFrames: the signal has ${samples.length} samples, and a frame needs ${length}`,
    );
  }
  const window = new Float64Array(length).map((_, i) => Math.sin((Math.PI * i) / length) ** 2);
  return Array.from({ length: Math.floor(samples.length / hop) - 1 }, (_, frame) =>
    window.map((weight, i) => weight * samples[frame * hop + i][0]),
  );
}

/** Adds up frames that overlap by half. It undoes {@link toWindowedFrames}, but for half a frame at each end. */
export function fromWindowedFrames(frames: Rows): Float64Array {
  const rows = readRows("fromWindowedFrames: frames", frames, { missing: true });
  const hop = rows[0].length / 2;
  if (!Number.isInteger(hop))
    throw new DataError(`fromWindowedFrames: frames need an even length, not ${2 * hop}`);
  const signal = new Float64Array((rows.length + 1) * hop);
  rows.forEach((row, frame) => row.forEach((value, i) => (signal[frame * hop + i] += value)));
  return signal;
}
