import { DataError, nearestName } from "@seqbayes/models";
import { listed } from "../text.js";
import type { Label, TableOptions } from "./api.js";
import { plainCharacters } from "./cells.js";
import { looksLikeDate } from "./dates.js";

const TIME_HEADER = /^(date(time)?|time(stamp)?|year|quarter|month|week|day|period|ds|t|datum|jahr|fecha)$/;

/** A header without its case, spacing and typography, and without the # of a commented header. */
function folded(header: string): string {
  return plainCharacters(header.normalize("NFKC"))
    .toLowerCase()
    .replace(/^#|[\s_]/g, "");
}

/** The headers to look for: one for each name, then the label's if one was named. */
export function wantedHeaders({ names, headers, label }: TableOptions): string[] {
  return [...names.map((name) => headers?.get(name) ?? name), ...(label === undefined ? [] : [label])];
}

/** For each wanted header, the columns that bear it: exactly if any does, or else loosely. */
export function matchHeaders(wanted: readonly string[], headers: readonly string[]): number[][] {
  const loose = headers.map((header) => (wanted.includes(header) ? undefined : folded(header)));
  const indicesOf = (list: readonly (string | undefined)[], item: string): number[] =>
    list.flatMap((other, k) => (other === item ? [k] : []));
  return wanted.map((name) =>
    headers.includes(name) ? indicesOf(headers, name) : indicesOf(loose, folded(name)),
  );
}

/** Where a table keeps what the model reads. */
export interface Columns {
  /** One index for each name. */
  readonly values: readonly number[];
  /** The label of a row, if the table has a column for that. */
  readonly labelOf?: (cells: readonly string[]) => Label;
}

/**
 * Finds the columns, given the header and the first row.
 * @throws DataError when one is missing or is there twice.
 */
export function findColumns(
  place: string,
  headers: readonly string[],
  firstRow: readonly string[],
  options: TableOptions,
): Columns {
  const wanted = wantedHeaders(options);
  const found = matchHeaders(wanted, headers).map((matches, k) => {
    if (matches.length === 1) return matches[0];
    if (matches.length === 0) throw missingColumn(place, headers, wanted[k], options.names[k]);
    const numbers = matches.map((index) => index + 1).join(" and ");
    throw new DataError(`${place}: columns ${numbers} are both called ${wanted[k]}; rename one`);
  });
  const values = found.slice(0, options.names.length);
  const label = found.at(options.names.length);
  if (label !== undefined) return { values, labelOf: labelFrom(headers, label) };
  return { values, labelOf: guessLabel(headers, firstRow, values) };
}

function missingColumn(place: string, headers: readonly string[], wanted: string, name?: string): DataError {
  const named = headers.filter((header) => header !== "").map((header) => header.slice(0, 40));
  const nearest = nearestName(wanted, named) ?? "HEADER";
  const flag = name === undefined ? `--label ${nearest}` : `--column ${name}=${nearest}`;
  return new DataError(
    `${place} has no column ${wanted} (found ${listed(named) || "none"}); pick one with ${flag}`,
  );
}

function labelFrom(headers: readonly string[], index: number): Columns["labelOf"] {
  const header = headers[index] || "label";
  return (cells) => ({ header, text: cells[index] ?? "" });
}

function guessLabel(
  headers: readonly string[],
  firstRow: readonly string[],
  used: readonly number[],
): Columns["labelOf"] {
  const free = headers.map((header, k) => (used.includes(k) ? undefined : folded(header)));
  const dated = free.findIndex((header, k) => header !== undefined && looksLikeDate(firstRow[k] ?? ""));
  const clock = free.findIndex((header, k) => header !== undefined && /^\d\d?:\d\d/.test(firstRow[k] ?? ""));
  if (dated >= 0 && clock >= 0 && !firstRow[dated].includes(":")) {
    return (cells) => ({ header: headers[dated], text: `${cells[dated]} ${cells[clock]}` });
  }
  if (dated >= 0) return labelFrom(headers, dated);

  const [year, quarter, month, day] = ["year", "quarter", "month", "day"].map((part) => free.indexOf(part));
  if (year >= 0 && month >= 0) {
    const parts = day >= 0 ? [year, month, day] : [year, month];
    return (cells) => ({ header: "date", text: parts.map((k) => cells[k].padStart(2, "0")).join("-") });
  }
  if (year >= 0 && quarter >= 0) {
    return (cells) => ({ header: "date", text: `${cells[year]} Q${cells[quarter].replace(/^q/i, "")}` });
  }
  const timed = free.findIndex((header) => header !== undefined && TIME_HEADER.test(header));
  return timed >= 0 ? labelFrom(headers, timed) : undefined;
}
