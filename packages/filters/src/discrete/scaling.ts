import { NumericalError } from "@seqbayes/models";

/**
 * A predicted probability below this is held as its log. Above it, whatever underflowed on the way (at most
 * 1e-208 after rescaling) is far below its rounding error.
 */
export const FAINT = 1e-100;

/** How many emissions go through `exp` at once. */
export const BLOCK = 2048;

/** Takes from the log emissions of a row their largest, and returns that. */
export function shiftRow(logs: Float64Array, at: number, size: number, time: number): number {
  let largest = -Number.MAX_VALUE;
  for (let j = at; j < at + size; j++) {
    if (!(logs[j] < Infinity)) throw badDensity(logs, at, size, time);
    if (logs[j] > largest) largest = logs[j];
  }
  for (let j = at; j < at + size; j++) logs[j] -= largest;
  return largest;
}

/** The error for a row of log emissions that holds NaN or Infinity. */
export function badDensity(logs: Float64Array, at: number, size: number, time: number): NumericalError {
  const state = logs.subarray(at, at + size).findIndex((value) => !(value < Infinity));
  return new NumericalError(`the log density of row ${time} is ${logs[at + state]} in state ${state}`);
}
