import { DataError, type Model } from "@seqbayes/models";
import type { Dataset } from "../read/dataset.js";

/** Rows `start` to `end` of the named columns. */
export function sliceColumns(
  dataset: Dataset,
  names: readonly string[],
  start: number,
  end: number,
): Dataset["columns"] {
  return Object.fromEntries(names.map((name) => [name, dataset.columns[name].subarray(start, end)]));
}

/** Refuses a gap in an input, with its place in the file. */
export function checkInputs({ inputs }: Model, { columns, file, places }: Dataset): void {
  for (const name of inputs) {
    const row = columns[name].findIndex(Number.isNaN);
    if (row >= 0)
      throw new DataError(
        `${file}, ${places[row]}: ${name} is missing, but an input needs a value in every row`,
      );
  }
}
