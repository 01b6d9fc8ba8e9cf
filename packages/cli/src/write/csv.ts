import type { Track } from "@seqbayes/models";
import { stringify } from "csv-stringify/sync";

/** A column of a table, under its header. */
export type Column = readonly [header: string, cells: ArrayLike<number | string>];

const CELLS_PER_PIECE = 100_000;

/** Columns of one length as CSV, with an empty cell for NaN. It comes in pieces, since it may not fit in one string. */
export function toCsv(columns: readonly Column[]): string[] {
  const cell = (value: number | string): string =>
    typeof value === "string" ? asText(value) : Number.isNaN(value) ? "" : String(value);
  // Spreadsheets in some countries part cells at semicolons and tabs.
  const piece = (rows: string[][]): string => stringify(rows, { quoted_match: /[;\t]/ });
  const pieces = [piece([columns.map(([header]) => asText(header))])];
  const [{ length }, span] = [columns[0][1], Math.ceil(CELLS_PER_PIECE / columns.length)];
  for (let first = 0; first < length; first += span) {
    const rows = { length: Math.min(span, length - first) };
    pieces.push(piece(Array.from(rows, (_, row) => columns.map(([, cells]) => cell(cells[first + row])))));
  }
  return pieces;
}

/** `NAME.mean`, `NAME.sd` and every other figure that the tracks have, with `NAME.p0`, … for probabilities. */
export function trackColumns(tracks: Readonly<Record<string, Track>>): Column[] {
  return Object.entries(tracks).flatMap(([name, track]) => {
    const { probabilities = [] } = track;
    const figures = Object.entries(track).filter(([, cells]) => cells instanceof Float64Array);
    const shares = Array.from(probabilities[0] ?? [], (_, k): Column => [
      `p${k}`,
      probabilities.map((row) => row[k]),
    ]);
    return [...figures, ...shares].map(([figure, cells]): Column => [`${name}.${figure}`, cells]);
  });
}

/** Marks with an apostrophe what a spreadsheet would run as a formula, also after a delimiter of its own. */
function asText(text: string): string {
  if (Number.isFinite(Number(text))) return text;
  return text.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
}
