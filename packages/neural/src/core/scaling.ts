import { DataError } from "@seqbayes/models";

/** Networks see (value - centre) / spread. It is taken in float64, so the data may have any units and offset. */
export type Scaling = { readonly centre: Float64Array; readonly spread: Float64Array };

/**
 * The mean of each column, with its own standard deviation or with the root mean square of them all. With "none"
 * the values stay as they are. Missing values are left out.
 */
export function scalingOf(
  caller: string,
  rows: readonly Float64Array[],
  spreads: "own" | "common" | "none",
): Scaling {
  const [counts, centre, spread] = [0, 1, 2].map(() => new Float64Array(rows[0].length));
  const eachValue = (visit: (value: number, j: number) => void): void => {
    for (const row of rows) for (let j = 0; j < row.length; j++) if (!Number.isNaN(row[j])) visit(row[j], j);
  };
  eachValue((value, j) => (centre[j] += (value - centre[j]) / ++counts[j]));
  if (counts.includes(0)) throw new DataError(`${caller}: column ${counts.indexOf(0)} has no observed value`);
  if (spreads === "none") return { centre: centre.fill(0), spread: spread.fill(1) };

  // Deviations are squared as shares of the largest, so that none overflows or rounds to 0.
  const largest = spread.slice();
  eachValue((value, j) => (largest[j] = Math.max(largest[j], Math.abs(value - centre[j]))));
  eachValue((value, j) => (spread[j] += ((value - centre[j]) / (largest[j] || 1)) ** 2 / counts[j]));
  spread.forEach((share, j) => (spread[j] = largest[j] * Math.sqrt(share)));
  if (spreads === "common") {
    spread.fill(spread.reduce((norm, own) => Math.hypot(norm, own), 0) / Math.sqrt(spread.length));
  }
  const flat = spread.indexOf(0);
  if (flat < 0) return { centre, spread };
  throw new DataError(
    spreads === "own"
      ? `${caller}: column ${flat} is constant at ${centre[flat]}, so it has no density; leave it out`
      : `${caller}: every column is constant, so the data have no density`,
  );
}

export function standardize(row: Float64Array, { centre, spread }: Scaling): Float64Array {
  return row.map((value, j) => (value - centre[j]) / spread[j]);
}

export function standardizeAll(sequences: readonly Float64Array[][], scaling: Scaling): Float64Array[][] {
  return sequences.map((rows) => rows.map((row) => standardize(row, scaling)));
}

export function restore(row: Float64Array, { centre, spread }: Scaling): Float64Array {
  return row.map((value, j) => centre[j] + value * spread[j]);
}

/** What standardising adds to the log density of a complete row. */
export function logSpread({ spread }: Scaling): number {
  return spread.reduce((sum, value) => sum + Math.log(value), 0);
}
