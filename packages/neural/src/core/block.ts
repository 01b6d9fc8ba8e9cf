import type { Random } from "@seqbayes/distributions";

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

/** Rows of one length, as a block of shape [rows, width]. */
export function fromRows(rows: readonly ArrayLike<number>[]): Block {
  const table = zeroBlock([rows.length, rows[0].length]);
  rows.forEach((row, i) => table.data.set(row, i * row.length));
  return table;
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
