import { DataError, observedLength, readSequences, type Sequences, type Series } from "@seqbayes/models";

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
export function readFrames(data: Sequences, name = "y"): Frames {
  const width = observedLength(data, name);
  if (!width)
    throw new DataError(`the data must be rows of vectors, or have such rows as the column ${name}`);
  const observations = Array.from({ length: width }, (_, c) => ({ name: `${name}[${c}]` }));
  const sequences = readSequences({ states: [], inputs: [], observations }, data);
  const rows = sequences.flatMap((series) => splitRows(series.observations, width));
  return { width, sequences, rows };
}

/** Views of the rows of a flat matrix. */
export function splitRows(values: Float64Array, width: number): Float64Array[] {
  return Array.from({ length: values.length / width }, (_, i) => values.subarray(i * width, (i + 1) * width));
}

/** The rows of a matrix, end to end. */
export function joinRows(rows: readonly ArrayLike<number>[]): Float64Array {
  const values = new Float64Array(rows.length * rows[0].length);
  rows.forEach((row, i) => values.set(row, i * row.length));
  return values;
}

/**
 * The mean of the observed values of each column.
 * @throws DataError when a column has none.
 */
export function columnMeans({ rows, width }: Frames): Float64Array {
  return Float64Array.from({ length: width }, (_, c) => {
    const seen = rows.map((row) => row[c]).filter((value) => !Number.isNaN(value));
    if (seen.length === 0) throw new DataError(`column ${c} of the data is missing in every row`);
    return seen.reduce((sum, value) => sum + value, 0) / seen.length;
  });
}

/** Over the coordinates that neither vector lacks. */
export function squaredDistance(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let c = 0; c < a.length; c++) sum += (a[c] - b[c]) ** 2 || 0;
  return sum;
}

/** The numbers from 0 up to `count`. */
export function indices(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}

/** The first item with the least cost. */
export function leastBy<Item>(items: readonly Item[], cost: (item: Item) => number): Item {
  const costs = items.map(cost);
  return items[costs.reduce((best, value, i) => (value < costs[best] ? i : best), 0)];
}
