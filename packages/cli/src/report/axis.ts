import type { Dataset } from "../read/dataset.js";

/** Where each row stands along the bottom of a chart. */
export interface Axis {
  readonly isDates: boolean;
  /** Also for rows past the data, which go on at the average pace. */
  at(row: number): number;
}

/** Counts rows or iterations. */
export const COUNTING: Axis = { isDates: false, at: (row) => row };

/** The rows' own times if they only ever rise, and otherwise their numbers. */
export function axisOf(dataset: Dataset | undefined): Axis {
  const { isDates = false, times = [] } = dataset?.labels?.timeline ?? {};
  const last = times.length - 1;
  if (last < 1 || !times.every((time, row) => row === 0 || time > times[row - 1])) return COUNTING;
  const pace = (times[last] - times[0]) / last;
  return { isDates, at: (row) => times[row] ?? times[last] + (row - last) * pace };
}

/** The same axis, with row 0 where `first` was. */
export function from(first: number, { isDates, at }: Axis): Axis {
  return { isDates, at: (row) => at(first + row) };
}
