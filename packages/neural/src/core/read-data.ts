import { DataError, showValue } from "@seqbayes/models";

/** What {@link readRows} asks of a table. */
export interface RowRules {
  /** By default that of the first row. */
  readonly width?: number;
  /** Whether NaN and null pass, as NaN. By default they are refused. */
  readonly missing?: boolean;
  /** The rule that a value breaks, if any, as the end of a sentence: "no magnitude is negative". */
  readonly refuse?: (value: number) => string | false;
}

/**
 * Checks and copies a user's table, in which a row is a list of numbers or one number.
 * @param what The caller and its argument, as in "trainAffineFlow: data".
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
      const fault = faultOf(value, rules);
      if (fault) throw new DataError(`${what}: row ${i}, column ${j} is ${fault}`);
      read[j] = value as number;
    }
    return read;
  });
}

/** Checks and copies one row. */
export function readPoint(what: string, point: unknown, width: number): Float64Array {
  return readRows(what, [point], { width })[0];
}

/** Checks and copies one sequence or `{ sequences }`, all of one width, in which NaN and null are missing. */
export function readSequences(
  what: string,
  data: unknown,
  rules: Omit<RowRules, "missing"> = {},
): Float64Array[][] {
  const { sequences } = (data ?? {}) as { sequences?: unknown };
  if (sequences === undefined) {
    if (isList(data) && isList(data[0]) && isList(data[0][0])) {
      throw new DataError(`${what} is a list of sequences; pass it as { sequences }`);
    }
    return [readRows(what, data, { ...rules, missing: true })];
  }
  if (!Array.isArray(sequences) || sequences.length === 0) {
    throw new DataError(`${what}.sequences must be a list of one or more, but is ${showValue(sequences)}`);
  }
  let { width } = rules;
  return Array.from(sequences, (sequence, i) => {
    const rows = readRows(`${what}.sequences[${i}]`, sequence, { ...rules, width, missing: true });
    width = rows[0].length;
    return rows;
  });
}

export function isComplete(row: Float64Array): boolean {
  return !row.includes(NaN);
}

function faultOf(value: unknown, { missing, refuse }: RowRules): string | false {
  if (typeof value !== "number" || Math.abs(value) === Infinity) {
    return `${showValue(value)}, not a finite number`;
  }
  if (Number.isNaN(value)) return !missing && "missing, and this model needs complete rows";
  const rule = refuse?.(value);
  return rule ? `${value}, but ${rule}` : false;
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}
