/** A matrix as users may give it: rows of plain or typed arrays, or an ml-matrix matrix. */
export type MatrixLike = ArrayLike<ArrayLike<number>> | { to2DArray(): number[][] };

/** A matrix stored flat, row by row, as every kernel here takes it. */
export interface FlatMatrix {
  readonly rows: number;
  readonly columns: number;
  readonly values: Float64Array;
}

/** The items of an array, a typed array or an ml-matrix matrix; undefined for anything else. */
export function toRows(value: unknown): readonly unknown[] | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  if (ArrayBuffer.isView(value)) return Array.from(value as Float64Array);
  if (Array.isArray(value)) return Array.from(value);
  const matrix = value as { to2DArray?: () => number[][] };
  return typeof matrix.to2DArray === "function" ? matrix.to2DArray() : undefined;
}

/**
 * Copies a user's vector, which `name` names in errors.
 * @throws TypeError or RangeError naming the first entry that is not a finite number.
 */
export function readVector(name: string, vector: ArrayLike<number>, length?: number): Float64Array {
  const items = toRows(vector);
  if (items === undefined)
    throw new TypeError(`${name} must be a list of numbers, but is of type ${typeof vector}`);
  if (length !== undefined && items.length !== length) {
    throw new RangeError(`${name} must have ${length} entries, but has ${items.length}`);
  }
  const values = new Float64Array(items.length);
  for (let i = 0; i < items.length; i++) {
    const item = items[i];
    if (typeof item !== "number")
      throw new TypeError(`${name}[${i}] must be a number, but is of type ${typeof item}`);
    if (!Number.isFinite(item)) throw new RangeError(`${name}[${i}] must be finite, but is ${item}`);
    values[i] = item;
  }
  return values;
}

/**
 * Copies a user's matrix, which `name` names in errors.
 * @throws TypeError or RangeError naming the first row or entry at fault.
 */
export function readMatrix(name: string, matrix: MatrixLike): FlatMatrix {
  const rows = toRows(matrix) as readonly ArrayLike<number>[] | undefined;
  if (rows === undefined)
    throw new TypeError(`${name} must be a list of rows, but is of type ${typeof matrix}`);
  const columns = toRows(rows[0])?.length ?? 0;
  const values = new Float64Array(rows.length * columns);
  rows.forEach((row, i) => values.set(readVector(`${name}[${i}]`, row, columns), i * columns));
  return { rows: rows.length, columns, values };
}

/** A flat matrix as plain nested arrays. */
export function toNested(values: Float64Array, rows: number, columns: number): number[][] {
  return Array.from({ length: rows }, (_, i) => Array.from(values.subarray(i * columns, (i + 1) * columns)));
}
