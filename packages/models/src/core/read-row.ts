import { toRows } from "@seqbayes/linalg";
import { DataError } from "./errors.js";
import type { Layout, Variable } from "./model.js";
import { nearestName, showValue } from "./wording.js";

/** A number, or a missing value as NaN or null. */
export type Cell = number | null;

/**
 * One row of data: a number, the observation's components in order, or an object of observed names and
 * inputs (other keys are passed over). `null` is a row in which nothing was observed.
 */
export type Row = Cell | ArrayLike<Cell> | Readonly<Record<string, unknown>>;

/** Checks one observed value, and turns a missing one into NaN. */
export function readObserved({ name, categories }: Variable, value: unknown, time: number): number {
  if (value === null || Number.isNaN(value)) return NaN;
  if (typeof value !== "number" || !Number.isFinite(value)) {
    throw new DataError(
      `${name} at row ${time} is ${showValue(value)}; give a finite number, or NaN or null for a missing value`,
    );
  }
  if (categories !== undefined && !(Number.isInteger(value) && value >= 0 && value < categories)) {
    throw new DataError(
      `${name} at row ${time} is ${value}, but must be a whole number from 0 to ${categories - 1}`,
    );
  }
  return value;
}

/** Checks one input, which may not be missing. */
export function readInput(name: string, value: unknown, time: number): number {
  if (typeof value === "number" && Number.isFinite(value)) return value;
  throw new DataError(
    `input ${name} at row ${time} is ${showValue(value)}, but must be a number at every row`,
  );
}

/** Splits `y[2]` into `y` and 2. */
export function splitComponent(name: string): { vector: string; index: number } | undefined {
  const match = /^(.+)\[(\d+)\]$/.exec(name);
  return match ? { vector: match[1], index: Number(match[2]) } : undefined;
}

/** Entry `index` of the vector named `vector`, whose length must be that of the model's vector. */
export function vectorEntry(names: readonly string[], name: string, value: unknown, time: number): unknown {
  const component = splitComponent(name);
  if (value === null || component === undefined) return value;
  const size = names.filter((other) => other.startsWith(`${component.vector}[`)).length;
  const entries = toRows(value) ?? [value];
  if (entries.length === size) return entries[component.index];
  if (Number.isNaN(value)) return NaN;
  throw new DataError(
    `${component.vector} at row ${time} is ${showValue(value)}, but the model expects ${size} values`,
  );
}

/** The error for a name that the data lack. */
export function missingColumn(name: string, present: readonly string[], place: string): DataError {
  const nearest = nearestName(name, present);
  const found = present.length > 0 ? `found ${present.join(", ")}` : "found none";
  return new DataError(`${place} no column ${name} (${found})${nearest ? `; did you mean ${nearest}?` : ""}`);
}

/** Reads one row into `observation` and `input`. Both are left partly written when it throws. */
export function readRow(
  observation: Float64Array,
  input: Float64Array,
  { observations, inputs }: Layout,
  row: unknown,
  time: number,
): void {
  const listed = toRows(row);
  if (listed === undefined && typeof row === "object" && row !== null) {
    const record = row as Readonly<Record<string, unknown>>;
    const names = observations.map(({ name }) => name);
    observations.forEach((variable, k) => {
      observation[k] = readObserved(variable, namedValue(record, names, k, time), time);
    });
    inputs.forEach((name, k) => (input[k] = readInput(name, namedValue(record, inputs, k, time), time)));
    return;
  }
  if (inputs.length > 0) {
    throw new DataError(
      `row ${time} must be an object, since the model needs the inputs ${inputs.join(", ")}`,
    );
  }
  const values = listed ?? (row === null || Number.isNaN(row) ? observations.map(() => null) : [row]);
  if (values.length !== observations.length) {
    throw new DataError(
      `row ${time} has ${values.length} values but the model expects ${observations.length}; use NaN for a missing value`,
    );
  }
  observations.forEach((variable, k) => (observation[k] = readObserved(variable, values[k], time)));
}

function namedValue(
  record: Readonly<Record<string, unknown>>,
  names: readonly string[],
  index: number,
  time: number,
): unknown {
  const name = names[index];
  if (Object.hasOwn(record, name)) return record[name];
  const vector = splitComponent(name)?.vector;
  if (vector !== undefined && Object.hasOwn(record, vector))
    return vectorEntry(names, name, record[vector], time);
  throw missingColumn(name, Object.keys(record), `row ${time} has`);
}
