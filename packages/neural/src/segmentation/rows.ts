import { type Block, zeroBlock } from "../core/block.js";
import type { Design } from "./design.js";

/** Checked rows, sequence by sequence, with NaN for a missing value. */
export type Sequences = readonly (readonly Float64Array[])[];

/** Standardised sequences end to end, as blocks with one row each. A missing value is 0. */
export type ChainRows = {
  readonly values: Block;
  /** 1 for each value that counts. In a lagged model, none does unless the row before is complete. */
  readonly counted: Block;
  /** The row before. */
  readonly lags: Block;
  /** One column: 0 at the first row of a sequence, and 1 elsewhere. */
  readonly follows: Block;
};

/** Lays standardised sequences end to end. */
export function chainRows({ lagged }: Pick<Design, "lagged">, sequences: Sequences): ChainRows {
  const length = sequences.reduce((sum, rows) => sum + rows.length, 0);
  const width = sequences[0][0].length;
  const [values, counted, lags, follows] = [width, width, width, 1].map((columns) =>
    zeroBlock([length, columns]),
  );
  let row = 0;
  for (const rows of sequences) {
    for (let time = 0; time < rows.length; time++, row++) {
      const counts = !lagged || (time > 0 && !rows[time - 1].some(Number.isNaN));
      follows.data[row] = time > 0 ? 1 : 0;
      for (let k = 0, at = row * width; k < width; k++, at++) {
        values.data[at] = rows[time][k] || 0;
        counted.data[at] = counts && !Number.isNaN(rows[time][k]) ? 1 : 0;
        lags.data[at] = time > 0 ? values.data[at - width] : 0;
      }
    }
  }
  return { values, counted, lags, follows };
}

/** What turns a log density of the standardised rows into one of the data. */
export function logUnits({ spread }: Design, { counted }: ChainRows): number {
  return counted.data.reduce((sum, flag, at) => sum - flag * Math.log(spread[at % spread.length]), 0);
}

/** For a lagged model: a sentence if gaps cost it more than a tenth of the observed rows. */
export function gapWarnings(sequences: Sequences): string[] {
  const observed = (row: Float64Array): boolean => !row.every(Number.isNaN);
  const lost = sequences.flatMap((rows) =>
    rows.filter((row, time) => time > 0 && observed(row) && rows[time - 1].some(Number.isNaN)),
  ).length;
  if (lost <= sequences.flat().filter(observed).length / 10) return [];
  return [
    `${lost} observed rows count as missing, since each follows a row with a missing value. The methods mtmc and deep-mtmc use every value.`,
  ];
}
