import type { Random } from "@seqbayes/distributions";
import { DataError, showValue } from "@seqbayes/models";

/** A plain array with a shape, last axis fastest: what goes into and comes out of a compiled function. */
export interface Block {
  readonly data: Float32Array;
  readonly shape: readonly number[];
}

/** Blocks by name. */
export type Blocks = Readonly<Record<string, Block>>;

export function sizeOf(shape: readonly number[]): number {
  return shape.reduce((size, length) => size * length, 1);
}

/** A copy of the values in float32. */
export function block(values: ArrayLike<number>, shape: readonly number[] = [values.length]): Block {
  return { data: new Float32Array(values), shape };
}

export function zeroBlock(shape: readonly number[]): Block {
  return { data: new Float32Array(sizeOf(shape)), shape };
}

/** Independent standard normal draws. */
export function normalBlock(shape: readonly number[], random: Random): Block {
  const draws = new Float64Array(sizeOf(shape));
  random.fillNormal(draws);
  return block(draws, shape);
}

/** The chosen entries of the first axis. */
export function takeRows({ data, shape }: Block, rows: ArrayLike<number>): Block {
  const width = sizeOf(shape.slice(1));
  const taken = zeroBlock(shape.with(0, rows.length));
  for (let i = 0; i < rows.length; i++) {
    taken.data.set(data.subarray(rows[i] * width, (rows[i] + 1) * width), i * width);
  }
  return taken;
}

/** One array for each entry of the first axis. */
export function toRows({ data, shape }: Block): Float64Array[] {
  const width = sizeOf(shape.slice(1));
  return Array.from(
    { length: shape[0] },
    (_, i) => new Float64Array(data.subarray(i * width, (i + 1) * width)),
  );
}

/** What {@link readRows} asks of a table. */
export interface RowRules {
  /** By default that of the first row. */
  readonly width?: number;
  /** Whether NaN and null pass, as NaN. By default they are refused. */
  readonly missing?: boolean;
}

/**
 * Checks and copies a user's table, in which a row is a list of numbers or one number.
 * @param what The caller and its argument, as in "fitFlow: data".
 */
export function readRows(what: string, rows: unknown, rules: RowRules = {}): Float64Array[] {
  if (!isList(rows) || rows.length === 0) {
    throw new DataError(`${what} must be a list of one or more rows, but is ${showValue(rows)}`);
  }
  const lists = Array.from(rows, (row) => (isList(row) ? row : [row]));
  const width = rules.width ?? Math.max(lists[0].length, 1);
  return lists.map((row, i) => {
    if (row.length !== width) throw new DataError(`${what}: row ${i} has ${row.length} values, not ${width}`);
    const read = new Float64Array(width);
    for (let j = 0; j < width; j++) {
      const value = row[j] === null ? NaN : row[j];
      if (typeof value !== "number" || Math.abs(value) === Infinity) {
        throw new DataError(`${what}: row ${i}, column ${j} is ${showValue(value)}, not a finite number`);
      }
      if (Number.isNaN(value) && !rules.missing) {
        throw new DataError(`${what}: row ${i}, column ${j} is missing, and this model needs complete rows`);
      }
      read[j] = value;
    }
    return read;
  });
}

/** Rows of one length, as a block of shape [rows, width]. */
export function fromRows(rows: readonly ArrayLike<number>[]): Block {
  const table = zeroBlock([rows.length, rows[0].length]);
  rows.forEach((row, i) => table.data.set(row, i * row.length));
  return table;
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

/** A function that deals out row numbers, `size` at a time, from one shuffle after another. */
export function minibatches(count: number, size: number, random: Random): () => Int32Array {
  const order = Int32Array.from({ length: count }, (_, i) => i);
  if (size >= count) return () => order;
  let next = 0;
  return () => {
    if (next + size > count) next = 0;
    for (const end = next + size; next < end; next++) {
      const other = next + random.integer(count - next);
      [order[next], order[other]] = [order[other], order[next]];
    }
    return order.slice(next - size, next);
  };
}

/** The same names with other values. */
export function mapValues<From, To>(
  record: Readonly<Record<string, From>>,
  change: (value: From, name: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value, name)]));
}
