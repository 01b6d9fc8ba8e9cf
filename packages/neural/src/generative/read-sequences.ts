import { DataError, showValue } from "@seqbayes/models";
import { readRows } from "../core/block.js";

/** Checks and copies a list of tables of one width, in which NaN and null are missing. */
export function readSequences(what: string, sequences: unknown, width?: number): Float64Array[][] {
  if (!Array.isArray(sequences) || sequences.length === 0) {
    throw new DataError(`${what} must be a list of one or more sequences, but is ${showValue(sequences)}`);
  }
  let known = width;
  return sequences.map((sequence, i) => {
    const frames = readRows(`${what}[${i}]`, sequence, { width: known, missing: true });
    known = frames[0].length;
    return frames;
  });
}
