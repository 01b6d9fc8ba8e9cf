import type { Params, ParamValue, Variable } from "../../core/index.js";
import { ModelError, paramEntries, paramShape, readParam } from "../../core/index.js";
import type { EmissionLaw } from "./api.js";

/** The support of a rate or a standard deviation. */
export const POSITIVE = [0, Infinity] as const;

/** log √(2π). */
export const LOG_ROOT_TWO_PI = 0.9189385332046728;

/** A checked vector or matrix. A vector has no `columns`. */
export interface Table {
  readonly value: ParamValue;
  readonly rows: number;
  readonly columns: number | undefined;
}

/** Reads a parameter that has an entry or a row for each state. */
export function readTable(name: string, given: unknown): Table {
  const value = readParam(name, given);
  const [rows, columns] = paramShape(value);
  if (!rows || columns === 0) throw new ModelError(`${name} must have an entry or a row for each state`);
  return { value, rows, columns };
}

/** Reads a parameter that has a row for each state. */
export function readRows(name: string, given: unknown): Table & { readonly columns: number } {
  const { columns, ...table } = readTable(name, given);
  if (columns === undefined) throw new ModelError(`${name} must be a matrix with a row for each state`);
  return { ...table, columns };
}

/** Reads a parameter whose shape is settled by another, which `source` names. */
export function readShaped(
  name: string,
  given: unknown,
  source: string,
  rows: number,
  columns?: number,
): ParamValue {
  const table = readTable(name, given);
  if (table.rows === rows && table.columns === columns) return table.value;
  const show = (down: number, across?: number): string =>
    across ? `${down} by ${across}` : `a vector of ${down}`;
  throw new ModelError(
    `${name} must be ${show(rows, columns)} to go with ${source}, but is ${show(table.rows, table.columns)}`,
  );
}

/** `y` for a number, or `y[0]`, `y[1]`, … for a vector. */
export function observedNames(name: string, length: number | undefined): Variable[] {
  return length === undefined ? [{ name }] : Array.from({ length }, (_, k) => ({ name: `${name}[${k}]` }));
}

/** The entries of a parameter, row by row. */
export function flat(params: Params, name: string): Float64Array {
  return new Float64Array(paramEntries(params[name]));
}

/** Entries, put into the shape of a parameter. */
export function shapedLike(like: ParamValue, entries: ArrayLike<number>): ParamValue {
  const [rows, columns] = paramShape(like);
  const list = Array.from(entries);
  return columns ? Array.from({ length: rows }, (_, i) => list.slice(i * columns, (i + 1) * columns)) : list;
}

/** The label of an entry of a parameter, such as `sd[1][0]`. */
export function entryLabel(name: string, like: ParamValue, entry: number): string {
  const [, columns] = paramShape(like);
  return columns ? `${name}[${Math.floor(entry / columns)}][${entry % columns}]` : `${name}[${entry}]`;
}

/** Both forms of a law's log densities, from the one that takes many rows. */
export function byRows(
  logDensityRows: NonNullable<EmissionLaw["logDensityRows"]>,
): Pick<EmissionLaw, "logDensities" | "logDensityRows"> {
  return { logDensityRows, logDensities: (out, { observation }) => logDensityRows(out, observation, 0) };
}
