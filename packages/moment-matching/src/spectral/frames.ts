import { toRows } from "@seqbayes/linalg";
import { type Data, DataError, readSeries, type Series, showValue } from "@seqbayes/models";

/** One series of vectors, or several independent ones. A series is a list of rows, or has them as its column `y`. */
export type VectorSequences = Data | { readonly sequences: readonly Data[] };

/** Checked vectors. */
export interface Frames {
  /** The length of each vector. */
  readonly width: number;
  readonly sequences: readonly Series[];
  /** The rows of all sequences in turn, with NaN for a missing value. */
  readonly rows: readonly Float64Array[];
}

/**
 * Checks vectors that came without a model.
 * @throws DataError naming the sequence, column and row of the first fault.
 */
export function readFrames(data: VectorSequences, name = "y"): Frames {
  const listed = field(data, "sequences");
  if (listed !== undefined && !(Array.isArray(listed) && listed.length > 0)) {
    throw new DataError(`sequences must be a list of one or more series, but is ${showValue(listed)}`);
  }
  const given = (listed ?? [data]) as readonly Data[];
  const width = given.map((series) => widthOf(series, name)).find(Boolean);
  if (!width)
    throw new DataError(`the data must be rows of vectors, or have such rows as the column ${name}`);
  const observations = Array.from({ length: width }, (_, c) => ({ name: `${name}[${c}]` }));
  const sequences = given.map((series, index) => {
    try {
      return readSeries({ states: [], inputs: [], observations }, series);
    } catch (cause) {
      if (listed === undefined || !(cause instanceof DataError)) throw cause;
      throw new DataError(`sequence ${index}: ${cause.message}`, { cause });
    }
  });
  const rows = sequences.flatMap((series) => splitRows(series.observations, width));
  if (rows.every((row) => row.every(Number.isNaN))) throw new DataError("every value of the data is missing");
  return { width, sequences, rows };
}

/** Views of the rows of a flat matrix. */
export function splitRows(values: Float64Array, width: number): Float64Array[] {
  return Array.from({ length: values.length / width }, (_, i) => values.subarray(i * width, (i + 1) * width));
}

function field(value: unknown, key: string): unknown {
  return typeof value === "object" && value !== null ? (value as Record<string, unknown>)[key] : undefined;
}

function widthOf(series: unknown, name: string): number | undefined {
  const components = (holder: unknown): number =>
    (field(holder, "kind") === "series"
      ? (field(holder, "names") as string[])
      : Object.keys(holder ?? {})
    ).filter((key) => key.startsWith(`${name}[`)).length;
  const rows = toRows(series) ?? toRows(field(series, name));
  if (rows === undefined) return components(series);
  const first = rows.find((row) => typeof row === "object" && row !== null);
  return (toRows(first) ?? toRows(field(first, name)))?.length ?? components(first);
}
