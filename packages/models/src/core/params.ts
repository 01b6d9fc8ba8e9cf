import type { Distribution } from "@seqbayes/distributions";
import { choleskyPivot, type MatrixLike, toRows } from "@seqbayes/linalg";
import { ParameterError } from "./errors.js";
import { showValue, suggestName } from "./wording.js";

/** A parameter is a number, a vector or a matrix. */
export type ParamValue = number | readonly number[] | readonly (readonly number[])[];

/** Parameter values by name. */
export type Params = Readonly<Record<string, ParamValue>>;

/** Parameter values as users may give them: typed arrays and ml-matrix matrices too. */
export type ParamsInput = Readonly<Record<string, number | ArrayLike<number> | MatrixLike>>;

/**
 * Where a parameter may lie: an open interval for every entry, probabilities that sum to 1 in every row,
 * or a symmetric positive definite matrix.
 */
export type Support = readonly [low: number, high: number] | "simplex" | "covariance";

/** What is fixed about a parameter. */
export interface ParamDeclaration {
  readonly name: string;
  /** `[]` for a number, `[length]` for a vector, `[rows, columns]` for a matrix. */
  readonly shape: readonly number[];
  readonly support: Support;
  /** A law of numbers applies to each entry, a law of vectors to each row, a law of matrices to the whole. */
  readonly prior?: Distribution<number> | Distribution<ArrayLike<number>> | Distribution<MatrixLike>;
}

/** How far a row of probabilities or a covariance may be off, relatively, from rounding in its source. */
const ROUNDING = 1e-8;

/** The entries of a value, row by row. */
export function paramEntries(value: ParamValue): number[] {
  return appendEntries([], value);
}

/** A plain loop, since `flat` is slow and a streaming learner comes here several times a row. */
function appendEntries(entries: number[], value: ParamValue): number[] {
  if (typeof value === "number") entries.push(value);
  else for (let i = 0; i < value.length; i++) appendEntries(entries, value[i]);
  return entries;
}

/** `[]`, `[length]` or `[rows, columns]`. */
export function paramShape(value: ParamValue): number[] {
  if (typeof value === "number") return [];
  const first = value[0];
  return typeof first === "object" ? [value.length, first.length] : [value.length];
}

/** The name of each entry of a flattened parameter vector: `rho`, `mean[0]`, `P[0][1]`. */
export function paramLabels(declarations: readonly ParamDeclaration[]): string[] {
  return declarations.flatMap(({ name, shape }) =>
    shape.reduce(
      (labels, size) => labels.flatMap((label) => Array.from({ length: size }, (_, i) => `${label}[${i}]`)),
      [name],
    ),
  );
}

/** All entries of all parameters, in the order of their declarations. */
export function flattenParams(declarations: readonly ParamDeclaration[], params: Params): Float64Array {
  const entries: number[] = [];
  for (const { name } of declarations) appendEntries(entries, params[name]);
  return new Float64Array(entries);
}

/** The inverse of {@link flattenParams}. */
export function unflattenParams(declarations: readonly ParamDeclaration[], flat: ArrayLike<number>): Params {
  let next = 0;
  const row = (length: number): number[] => new Array<number>(length).fill(0).map(() => flat[next++]);
  const read = ([rows, columns]: readonly number[]): ParamValue => {
    if (rows === undefined) return flat[next++];
    return columns === undefined ? row(rows) : new Array<number>(rows).fill(columns).map(row);
  };
  return Object.fromEntries(declarations.map(({ name, shape }) => [name, read(shape)]));
}

/**
 * Copies a user's value into plain frozen arrays.
 * @throws ParameterError unless it is a finite number, or a vector or rectangular matrix of them.
 */
export function readParam(name: string, value: unknown): ParamValue {
  const entry = (item: unknown, label: string): number => {
    if (typeof item === "number" && Number.isFinite(item)) return item;
    throw new ParameterError(`parameter ${label} must be a finite number, but is ${showValue(item)}`);
  };
  const rows = toRows(value);
  if (rows === undefined) return entry(value, name);
  const width = toRows(rows[0])?.length;
  if (width === undefined) return Object.freeze(rows.map((item, i) => entry(item, `${name}[${i}]`)));
  return Object.freeze(
    rows.map((item, i) => {
      const row = toRows(item);
      if (row?.length !== width) {
        throw new ParameterError(
          `parameter ${name}[${i}] must be a row of ${width}, but is ${showValue(item)}`,
        );
      }
      return Object.freeze(row.map((cell, j) => entry(cell, `${name}[${i}][${j}]`)));
    }),
  );
}

/**
 * Applies checked changes to parameter values.
 * @throws ParameterError for an unknown name, a wrong shape or a value outside the support.
 */
export function changeParams(
  declarations: readonly ParamDeclaration[],
  params: Params,
  changes: ParamsInput,
): Params {
  const changed = Object.entries(changes).map(([name, given]) => {
    const declaration = declarations.find((candidate) => candidate.name === name);
    if (declaration === undefined) {
      const names = declarations.map((candidate) => candidate.name);
      throw new ParameterError(`the model has no parameter ${name}; ${suggestName(name, names)}`);
    }
    const value = readParam(name, given);
    checkParam(declaration, value);
    return [name, value] as const;
  });
  return Object.freeze({ ...params, ...Object.fromEntries(changed) });
}

function checkParam(declaration: ParamDeclaration, value: ParamValue): void {
  const { name, shape, support } = declaration;
  const given = paramShape(value);
  if (given.length !== shape.length || given.some((size, axis) => size !== shape[axis])) {
    throw new ParameterError(`parameter ${name} must be ${showShape(shape)}, but is ${showShape(given)}`);
  }
  const entries = paramEntries(value);
  if (support === "simplex") return checkSimplex(declaration, entries);
  if (support === "covariance") return checkCovariance(declaration, entries);
  const outside = entries.findIndex((entry) => !(entry > support[0] && entry < support[1]));
  if (outside >= 0) {
    const interval = support.map((end) => String(end).replace("Infinity", "inf")).join(", ");
    const label = paramLabels([declaration])[outside];
    throw new ParameterError(`parameter ${label} must lie in (${interval}), but is ${entries[outside]}`);
  }
}

function checkSimplex({ name, shape }: ParamDeclaration, entries: readonly number[]): void {
  const width = shape.at(-1);
  if (width === undefined)
    throw new ParameterError(`parameter ${name} is a number, so it cannot be a simplex`);
  for (let start = 0; start < entries.length; start += width) {
    const row = entries.slice(start, start + width);
    const total = row.reduce((sum, entry) => sum + entry, 0);
    if (Math.abs(total - 1) > ROUNDING || row.some((entry) => entry < 0)) {
      const label = shape.length === 2 ? `${name}[${start / width}]` : name;
      throw new ParameterError(
        `parameter ${label} must be probabilities that sum to 1, but is [${row.join(", ")}]`,
      );
    }
  }
}

function checkCovariance({ name, shape }: ParamDeclaration, entries: readonly number[]): void {
  const [size, columns] = shape;
  const fault = (reason: string): ParameterError =>
    new ParameterError(`parameter ${name} must be a covariance matrix, but ${reason}`);
  if (columns === undefined || size !== columns) throw fault(`is ${showShape(shape)}`);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) {
      const scale = Math.sqrt(Math.abs(entries[i * size + i] * entries[j * size + j]));
      if (Math.abs(entries[i * size + j] - entries[j * size + i]) > ROUNDING * scale) {
        throw fault(`[${i}][${j}] differs from [${j}][${i}]`);
      }
    }
  }
  const pivot = choleskyPivot(new Float64Array(entries.length), Float64Array.from(entries), size);
  if (pivot >= 0) throw fault(`is not positive definite at pivot ${pivot}`);
}

function showShape([rows, columns]: readonly number[]): string {
  if (rows === undefined) return "a number";
  return columns === undefined ? `a vector of ${rows}` : `a ${rows} by ${columns} matrix`;
}
