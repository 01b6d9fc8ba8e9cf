import { dsvFormat } from "d3-dsv";

/** A CSV file as text. The command line reads many more kinds of file than this page does. */
export interface Table {
  readonly headers: readonly string[];
  readonly rows: readonly (readonly string[])[];
  readonly delimiter: string;
}

/** Reads UTF-8 or marked UTF-16, with commas, semicolons or tabs, and the header on the first line. */
export function readTable(bytes: Uint8Array): Table {
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()] ?? "utf-8";
  const text = new TextDecoder(encoding).decode(bytes).trimEnd();
  const firstLine = text.split(/[\r\n]/, 1)[0];
  const delimiter = ["\t", ";"].find((mark) => firstLine.includes(mark)) ?? ",";
  const [headers = [], ...rows] = dsvFormat(delimiter).parseRows(text, (row) =>
    row.map((cell) => cell.trim()),
  );
  return { headers, rows, delimiter };
}

/** The numbers of one column, with NaN for a gap. Anything else is an error that names its line. */
export function numbersOf({ headers, rows, delimiter }: Table, name: string): number[] {
  const column = headers.findIndex((header) => header.toLowerCase() === name.toLowerCase());
  if (column < 0)
    throw new Error(`The model reads ${name}, but the data have only the columns ${headers.join(", ")}.`);
  return rows.map((row, index) => {
    const place = `Line ${index + 2} of the data`;
    if (row.length !== headers.length)
      throw new Error(`${place} has ${row.length} cells, but the header has ${headers.length}.`);
    if (/^(|na|n\/a|nan|null)$/i.test(row[column])) return NaN;
    const plain = delimiter === ";" ? row[column].replace(",", ".") : row[column];
    if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain)) return Number(plain);
    throw new Error(`${place} has "${row[column]}" for ${name}, which is not a number. Leave a gap empty.`);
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
