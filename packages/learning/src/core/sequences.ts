import type { Data, Layout, Series } from "@seqbayes/models";
import { DataError, isObserved, readSeries, showValue, stepsOf } from "@seqbayes/models";
import type { TrainingData } from "./api.js";

/**
 * Checks training data against a model, as a list of one or more series.
 * @throws DataError naming the sequence, column and row of the first fault, or when nothing is observed.
 */
export function readSequences(layout: Layout, data: TrainingData): Series[] {
  const sequences = holdsSequences(layout, data)
    ? readEach(layout, data.sequences)
    : [readSeries(layout, data)];
  if (sequences.every(({ observations }) => observations.every(Number.isNaN))) {
    throw new DataError("every observation is missing, so there is nothing to fit");
  }
  return sequences;
}

/** How many rows, over all sequences, have at least one observed value. */
export function countObservedRows(layout: Layout, sequences: readonly Series[]): number {
  let count = 0;
  for (const series of sequences) {
    const stepAt = stepsOf(layout, series);
    for (let time = 0; time < series.length; time++) if (isObserved(stepAt(time))) count++;
  }
  return count;
}

/** A model may call one of its own columns `sequences`. */
function holdsSequences(layout: Layout, data: TrainingData): data is { sequences: readonly Data[] } {
  const columns = [...layout.observations.map(({ name }) => name), ...layout.inputs];
  return typeof data === "object" && data !== null && "sequences" in data && !columns.includes("sequences");
}

function readEach(layout: Layout, sequences: readonly Data[]): Series[] {
  if (!Array.isArray(sequences) || sequences.length === 0) {
    throw new DataError(`sequences must be a list of one or more series, but is ${showValue(sequences)}`);
  }
  return sequences.map((data: Data, index) => {
    try {
      return readSeries(layout, data);
    } catch (cause) {
      throw cause instanceof DataError
        ? new DataError(`sequence ${index}: ${cause.message}`, { cause })
        : cause;
    }
  });
}
