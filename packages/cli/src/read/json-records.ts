import { DataError } from "@seqbayes/models";
import { counted } from "../text.js";
import { matchHeaders } from "./columns.js";

/** The cells of one record by header. A vector `y` gives `y[0]`, `y[1]`, and null gives an empty cell. */
export type Fields = ReadonlyMap<string, string | number>;

type JsonObject = Readonly<Record<string, unknown>>;

/**
 * The records in a JSON value: a list of rows, an object of columns, an object around a list of rows, or a
 * single row. A row is an object, or the wanted values in order.
 */
export function toRecords(value: unknown, wanted: readonly string[], place: string): Fields[] {
  return rowsOf(value, wanted, place).map((row, index) => {
    if (isObject(row)) return flatten(Object.entries(row));
    const values: unknown[] = Array.isArray(row) ? row : row === null ? wanted.map(() => null) : [row];
    if (values.length === wanted.length) return new Map(wanted.map((name, k) => [name, toCell(values[k])]));
    throw new DataError(
      `${place}: record ${index + 1} has ${counted(values.length, "value")}, but the model reads ${wanted.join(", ")}`,
    );
  });
}

function rowsOf(value: unknown, wanted: readonly string[], place: string): readonly unknown[] {
  if (Array.isArray(value)) {
    const isOneRow = wanted.length > 1 && value.length > 0 && !value.some(isNested);
    return isOneRow ? [value] : value;
  }
  if (!isObject(value)) return [value];
  const keys = Object.keys(value);
  const vector = wanted[0].replace(/\[\d+\]$/, "");
  const [[direct], [whole]] = matchHeaders([wanted[0], vector], keys);
  const first = value[keys[direct ?? whole]];
  if (Array.isArray(first) && (direct !== undefined || first.some(Array.isArray))) {
    return transpose(value, keys[direct ?? whole], wanted, place);
  }
  const lists = Object.values(value).filter((item) => Array.isArray(item) && item.some(isObject));
  if (first === undefined && lists.length === 1) return lists[0] as unknown[];
  const areColumns = first === undefined && keys.length > 0 && Object.values(value).every(Array.isArray);
  return areColumns ? transpose(value, keys[0], wanted, place) : [value];
}

function transpose(
  table: JsonObject,
  leader: string,
  wanted: readonly string[],
  place: string,
): JsonObject[] {
  const { length } = table[leader] as unknown[];
  const columns = Object.entries(table).filter((entry): entry is [string, unknown[]] =>
    Array.isArray(entry[1]),
  );
  const read = matchHeaders(
    wanted.flatMap((name) => [name, name.replace(/\[\d+\]$/, "")]),
    columns.map(([key]) => key),
  ).flat();
  const uneven = columns.find(([, column], k) => read.includes(k) && column.length !== length);
  if (uneven !== undefined) {
    throw new DataError(
      `${place}: ${uneven[0]} has ${counted(uneven[1].length, "row")}, but ${leader} has ${length}`,
    );
  }
  const even = columns.filter(([, column]) => column.length === length);
  return Array.from({ length }, (_, row) =>
    Object.fromEntries(even.map(([key, column]) => [key, column[row]])),
  );
}

function flatten(entries: readonly [string, unknown][]): Fields {
  const fields = new Map<string, string | number>();
  for (const [key, value] of entries) {
    if (Array.isArray(value) && value.length > 0)
      value.forEach((item, k) => fields.set(`${key}[${k}]`, toCell(item)));
    else fields.set(key, toCell(value));
  }
  return fields;
}

function toCell(value: unknown): string | number {
  if (typeof value === "number") return value;
  if (isNested(value)) return Array.isArray(value) ? "[…]" : "{…}";
  return String(value ?? "");
}

function isNested(value: unknown): boolean {
  return typeof value === "object" && value !== null;
}

function isObject(value: unknown): value is JsonObject {
  return isNested(value) && !Array.isArray(value);
}
