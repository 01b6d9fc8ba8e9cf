import { isObserved, type Layout, type Series, stepsOf } from "@seqbayes/models";

/** How many rows, over all sequences, have at least one observed value. */
export function countObservedRows(layout: Layout, sequences: readonly Series[]): number {
  let count = 0;
  for (const series of sequences) {
    const stepAt = stepsOf(layout, series);
    for (let time = 0; time < series.length; time++) if (isObserved(stepAt(time))) count++;
  }
  return count;
}
