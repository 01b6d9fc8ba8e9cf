import { toRows } from "@seqbayes/linalg";
import { DataError } from "./errors.js";
import type { Layout } from "./model.js";
import { type Data, readSeries, type Series } from "./series.js";
import { showValue } from "./wording.js";

/** One series, or several independent ones. */
export type Sequences = Data | { readonly sequences: readonly Data[] };

/**
 * Checks data against a model, as a list of one or more series.
 * @throws DataError naming the sequence, column and row of the first fault, or when nothing is observed.
 */
export function readSequences(layout: Layout, data: Sequences): Series[] {
  const sequences = holdsSequences(layout, data)
    ? readEach(layout, data.sequences)
    : [readSeries(layout, data)];
  if (sequences.every(({ observations }) => observations.every(Number.isNaN))) {
    throw new DataError("every observation is missing, so there is nothing to fit");
  }
  return sequences;
}

/** For data that came without a model: the length of the vectors in the column `name`, or undefined for numbers. */
export function observedLength(data: Sequences, name: string): number | undefined {
  const listed = (data as { sequences?: unknown } | null)?.sequences;
  return (Array.isArray(listed) ? listed : [data]).map((one) => vectorLength(one, name)).find(Boolean);
}

/** A model may call one of its own columns `sequences`. */
function holdsSequences(layout: Layout, data: Sequences): data is { sequences: readonly Data[] } {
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

function vectorLength(data: unknown, name: string): number | undefined {
  const isObject = (value: unknown): value is Record<string, unknown> =>
    typeof value === "object" && value !== null;
  const entriesAmong = (keys: readonly string[]): number | undefined =>
    keys.filter((key) => key.startsWith(`${name}[`)).length || undefined;
  if (!isObject(data)) return undefined;
  if (data.kind === "series") return entriesAmong(data.names as string[]);
  const rows = toRows(data) ?? toRows(data[name]);
  if (rows === undefined) return entriesAmong(Object.keys(data));
  for (const row of rows.filter(isObject)) {
    const length = (toRows(row) ?? toRows(row[name]))?.length ?? entriesAmong(Object.keys(row));
    if (length !== undefined) return length;
  }
  return undefined;
}
