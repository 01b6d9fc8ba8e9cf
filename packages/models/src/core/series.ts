import { type MatrixLike, toRows } from "@seqbayes/linalg";
import { DataError } from "./errors.js";
import type { Layout, Step } from "./model.js";
import type { Row } from "./read-row.js";
import { missingColumn, readInput, readObserved, readRow, splitComponent, vectorEntry } from "./read-row.js";
import { showValue } from "./wording.js";

/** Checked data, in the order of a model's layout. Every method takes it in place of raw data, unread. */
export interface Series {
  readonly kind: "series";
  /** The number of rows. */
  readonly length: number;
  /** The observed names, then the inputs. */
  readonly names: readonly string[];
  /** Row by row, with NaN for a missing value. */
  readonly observations: Float64Array;
  /** Row by row. */
  readonly inputs: Float64Array;
}

/**
 * Data as users give them: an object of columns by name (other columns are passed over), or a list of rows.
 * The column of a vector `y` holds one vector per row, or comes as the columns `y[0]`, `y[1]`, ….
 */
export type Data =
  Series | ArrayLike<Row> | MatrixLike | Readonly<Record<string, ArrayLike<unknown> | MatrixLike>>;

/**
 * Checks data against a model and copies them into a {@link Series}.
 * @throws DataError naming the column and row of the first fault.
 */
export function readSeries(layout: Layout, data: Data): Series {
  const names = [...layout.observations.map(({ name }) => name), ...layout.inputs];
  if (isSeries(data)) {
    if (data.names.length === names.length && names.every((name, k) => name === data.names[k])) return data;
    throw new DataError(`the series holds ${data.names.join(", ")}, but the model reads ${names.join(", ")}`);
  }
  if (typeof data !== "object" || data === null) {
    throw new DataError(
      `the data must be an object of columns or a list of rows, but are ${showValue(data)}`,
    );
  }
  const given = names.length === 1 && isFlat(data) ? { [names[0]]: data } : data;
  const rows = toRows(given);
  const values = rows ? fromRows(layout, rows) : fromColumns(layout, names, given as Record<string, unknown>);
  if (values.length === 0) throw new DataError("the data have no rows");
  return { kind: "series", names, ...values };
}

/** A {@link Step} that its owner moves from row to row. */
export interface MovableStep extends Step {
  time: number;
}

/** A step at row 0 with nothing observed. */
export function createStep({ observations, inputs, observationBeforeStart }: Layout): MovableStep {
  const missing = observations.map(() => NaN);
  return {
    time: 0,
    observation: Float64Array.from(missing),
    previousObservation: Float64Array.from(observationBeforeStart ?? missing),
    input: new Float64Array(inputs.length),
  };
}

/** A function that gives the {@link Step} of any row. Each call reuses one object, and allocates nothing. */
export function stepsOf(layout: Layout, series: Series): (time: number) => Step {
  const step = createStep(layout);
  const { observation, previousObservation, input } = step;
  const beforeStart = previousObservation.slice();
  const { observations, inputs } = series;
  const width = observation.length;
  return (time) => {
    step.time = time;
    for (let k = 0, at = time * width; k < width; k++, at++) {
      observation[k] = observations[at];
      previousObservation[k] = time > 0 ? observations[at - width] : beforeStart[k];
    }
    for (let k = 0; k < input.length; k++) input[k] = inputs[time * input.length + k];
    return step;
  };
}

/** Whether any component of the row was observed. */
export function isObserved({ observation }: Step): boolean {
  for (let k = 0; k < observation.length; k++) if (!Number.isNaN(observation[k])) return true;
  return false;
}

type Values = Pick<Series, "length" | "observations" | "inputs">;

function isSeries(data: unknown): data is Series {
  return (data as Partial<Series> | null | undefined)?.kind === "series";
}

/** A list of plain numbers is read as a column, which is several times faster than row by row. */
function isFlat(data: unknown): boolean {
  return ArrayBuffer.isView(data) || (Array.isArray(data) && data.every((row) => typeof row === "number"));
}

function allocate({ observations, inputs }: Layout, length: number): Values {
  return {
    length,
    observations: new Float64Array(length * observations.length),
    inputs: new Float64Array(length * inputs.length),
  };
}

function fromRows(layout: Layout, rows: readonly unknown[]): Values {
  const values = allocate(layout, rows.length);
  const { observation, input } = createStep(layout);
  for (let time = 0; time < rows.length; time++) {
    readRow(observation, input, layout, rows[time], time);
    values.observations.set(observation, time * observation.length);
    values.inputs.set(input, time * input.length);
  }
  return values;
}

function fromColumns(
  layout: Layout,
  names: readonly string[],
  data: Readonly<Record<string, unknown>>,
): Values {
  const columns = names.map((name) => findColumn(data, names, name));
  const length = columns[0]?.length ?? 0;
  const uneven = columns.findIndex((column) => column.length !== length);
  if (uneven >= 0) {
    throw new DataError(
      `column ${names[uneven]} has ${columns[uneven].length} rows, but ${names[0]} has ${length}`,
    );
  }
  const values = allocate(layout, length);
  const { observations, inputs } = layout;
  observations.forEach((variable, k) => {
    for (let time = 0; time < length; time++) {
      values.observations[time * observations.length + k] = readObserved(variable, columns[k][time], time);
    }
  });
  inputs.forEach((name, k) => {
    for (let time = 0; time < length; time++) {
      values.inputs[time * inputs.length + k] = readInput(name, columns[observations.length + k][time], time);
    }
  });
  return values;
}

function findColumn(
  data: Readonly<Record<string, unknown>>,
  names: readonly string[],
  name: string,
): ArrayLike<unknown> {
  const key = Object.hasOwn(data, name) ? name : splitComponent(name)?.vector;
  if (key === undefined || !Object.hasOwn(data, key))
    throw missingColumn(name, Object.keys(data), "the data have");
  const given = data[key];
  if (key === name && (given instanceof Float64Array || Array.isArray(given))) return given;
  const column = toRows(given);
  if (column === undefined)
    throw new DataError(`column ${key} must be a list of values, but is ${showValue(given)}`);
  return key === name ? column : column.map((value, time) => vectorEntry(names, name, value, time));
}
