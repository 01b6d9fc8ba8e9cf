import { dsvFormat } from "d3-dsv";

/** A CSV file as text. The command line reads many more kinds of file than this page does. */
export interface Table {
  readonly headers: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** The line of each row, from 1. */
  readonly lines: readonly number[];
  readonly delimiter: string;
}

const GAP = /^(|na|#?n\/a|nan|null)$/i;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const LABEL = /^\d{4}$|\d[-/.]\d+[-/.]\d|^\d{4}-\d|^\p{L}{4}/u;
/** Where the decimal mark may be a comma, 1.234 may be a thousand and more, and the other way round. */
const DOUBTFUL = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;

/** Reads UTF-8 or marked UTF-16, with commas, semicolons or tabs. Titles above the header are passed over. */
export function readTable(bytes: Uint8Array): Table {
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()] ?? "utf-8";
  const text = new TextDecoder(encoding)
    .decode(bytes)
    .replace(/\r{0,2}\n|\r/g, "\n")
    .replace(/\n\s*$/, "");
  const lastLine = text.slice(text.lastIndexOf("\n") + 1).replace(/"[^"]*"/g, "");
  const delimiter = ["\t", ";"].find((mark) => lastLine.includes(mark)) ?? ",";
  const all = dsvFormat(delimiter).parseRows(text, (row) => row.map((cell) => cell.trim()));
  const filled = all.map((row) => row.filter((cell) => cell !== "").length);
  const firstRow = all.findIndex((row) => row.some((cell) => NUMBER.test(cell.replace(",", "."))));
  const above = filled.slice(0, Math.max(firstRow, 1));
  const header = above.indexOf(Math.max(...above));
  const headers = all[header] ?? [];
  // An empty row between values is a gap, unless the rows have labels: it is then only spacing.
  const hasLabels = headers.length > 1 && LABEL.test(all[firstRow]?.[0] ?? "");
  const last = filled.findLastIndex((count) => count > 0);
  const isRow = (row: number): boolean =>
    filled[row] > 0 || (!hasLabels && all[row].length === headers.length);
  const kept = [...all.keys()].filter((row) => row > header && row <= last && isRow(row));
  return { headers, rows: kept.map((row) => all[row]), lines: kept.map((row) => row + 1), delimiter };
}

/** The numbers of one column, with NaN for a gap. Anything else is an error that names its line. */
export function numbersOf({ headers, rows, lines, delimiter }: Table, name: string): number[] {
  if (rows.length === 0) throw new Error("The data have no rows.");
  const column = headers.findIndex((header) => header.toLowerCase() === name.toLowerCase());
  if (column < 0)
    throw new Error(`The model reads ${name}, but the data have only the columns ${headers.join(", ")}.`);
  const cells = rows.map((row) => (row[column] ?? "").replace("\u2212", "-"));
  const telling = cells.find((cell) => /\d[.,]\d/.test(cell) && !DOUBTFUL.test(cell));
  const mark = telling?.match(/[.,](?=[^.,]*$)/)?.[0] ?? (delimiter === "," ? "." : undefined);
  return cells.map((cell, index) => {
    const place = `Line ${lines[index]} of the data`;
    if (rows[index].length !== headers.length)
      throw new Error(`${place} has ${rows[index].length} cells, but the header has ${headers.length}.`);
    if (/^totals?:?$/i.test(rows[index][0])) throw new Error(`${place} sums up the others. Remove it.`);
    if (GAP.test(cell)) return NaN;
    if (mark === undefined && DOUBTFUL.test(cell))
      throw new Error(
        `${place} has "${cell}" for ${name}, whose mark may part thousands. Save it with commas between cells.`,
      );
    const plain = mark === "," ? cell.replace(/[.,]/g, (found) => (found === "," ? "." : ",")) : cell;
    const ungrouped = plain.replace(/^[+-]?[1-9]\d{0,2}(,\d{3})+(?=\.\d*$)/, (whole) =>
      whole.replaceAll(",", ""),
    );
    if (NUMBER.test(ungrouped)) return Number(ungrouped);
    throw new Error(`${place} has "${cell}" for ${name}, which is not a plain number. Leave a gap empty.`);
  });
}

/** The first column where it holds rising years or ISO dates, and otherwise the row numbers. */
export function timesOf({ rows }: Table): (number | Date)[] {
  const times = rows.map(([cell]) =>
    /^\d{4}$/.test(cell) ? Number(cell) : new Date(/^\d{4}-\d\d/.test(cell) ? cell : NaN),
  );
  return times.every((time, row) => +time > (row > 0 ? +times[row - 1] : -Infinity))
    ? times
    : [...rows.keys()];
}
