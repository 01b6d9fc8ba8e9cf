import type { MatrixLike } from "@seqbayes/linalg";
import type { Json, ParamDefinition, Params, Recipe } from "../core/index.js";
import { checkOptionNames, OptionError, showValue } from "../core/index.js";

/**
 * One term of a structural model: a small linear Gaussian system of its own. Any object of this shape is one.
 *
 * @example
 * ```ts
 * import type { Part } from "@seqbayes/models";
 *
 * const dampedTrend: Part = {
 *   states: ["trend", "slope"],
 *   params: { damping: { value: 0.9, support: [0, 1] } },
 *   build: ({ damping }) => ({
 *     transition: [[1, 1], [0, Number(damping)]],
 *     covariance: [[0, 0], [0, 1]],
 *     start: { diffuse: [0], covariance: [[0, 0], [0, 1 / (1 - Number(damping) ** 2)]] },
 *   }),
 * };
 * ```
 */
export interface Part {
  /** The names of its states. Unless the system has a `loading`, the first is what the part adds to the series. */
  readonly states: readonly string[];
  /** The data columns that it reads. Default: none. */
  readonly inputs?: readonly string[];
  /** Default: none. */
  readonly params?: Readonly<Record<string, ParamDefinition>>;
  /** Set by the ready-made parts. A model with a part that has none cannot be saved as plain data. */
  readonly recipe?: Recipe;
  /** The system at these parameter values. Throw a ParameterError to refuse them. */
  build(params: Params): PartSystem;
}

/** A vector with one entry per state of a part, or a function of the part's inputs and the row that gives one. */
export type PartVector = ArrayLike<number> | ((input: Float64Array, time: number) => ArrayLike<number>);

/** The states move by `x[t] = transition x[t-1] + offset + noise`, and add `loading · x[t]` to the series. */
export interface PartSystem {
  readonly transition: MatrixLike;
  /** Of the noise. It may be singular. */
  readonly covariance: MatrixLike;
  /** Default: zeros. */
  readonly offset?: PartVector;
  /** Default: 1 for the first state and 0 for the rest. */
  readonly loading?: PartVector;
  /** The law at the first row: flat in every state, the stationary law of the system, or any other. */
  readonly start: "diffuse" | "stationary" | PartStart;
}

/** The law of a part's states at the first row. */
export interface PartStart {
  /** Default: zeros. */
  readonly mean?: PartVector;
  /** Default: zeros. */
  readonly covariance?: MatrixLike;
  /** The indices of the states with a flat start. Default: none. */
  readonly diffuse?: readonly number[];
}

/** What every ready-made part takes. */
export interface PartOptions {
  /** The name of the state that holds the part's contribution, and the start of its other names. */
  readonly name?: string;
  /** The sd of the part's noise, as the parameter `<name>Sd`. With 0 there is no noise and no parameter. Default: 1. */
  readonly sd?: number;
}

/** Checks the names of a builder's options, and gives the recipe that calls it again. */
export function recipeOf(builder: string, options: object, known: readonly string[]): Recipe {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new OptionError(`${builder} takes one object of options, but got ${showValue(options)}`);
  }
  checkOptionNames(builder, options, known);
  const plain = (_: string, value: unknown): unknown =>
    ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
  return { builder, argument: JSON.parse(JSON.stringify(options, plain)) as Json };
}

/** Checks an option that names a state or a column. */
export function readName(option: string, value: unknown): string {
  if (typeof value === "string" && value !== "") return value;
  throw new OptionError(`${option} must be a name, but is ${showValue(value)}`);
}

/** The parameter for a standard deviation, or none when it is 0. */
export function sdParam(name: string, value: number): Record<string, ParamDefinition> {
  return value === 0 ? {} : { [name]: { value, support: [0, Infinity] } };
}

/** The variance that goes with {@link sdParam}. */
export function varianceOf(params: Params, name: string): number {
  return ((params[name] as number | undefined) ?? 0) ** 2;
}

/** The names of a part's states: its own, then `<name>Memory[0]`, … for what it carries from row to row. */
export function withMemory(name: string, size: number): string[] {
  return [name, ...Array.from({ length: size - 1 }, (_, k) => `${name}Memory[${k}]`)];
}

/** The square matrix with the given entries. */
export function squareOf(size: number, entry: (row: number, column: number) => number): number[][] {
  return Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => entry(i, j)));
}

/** The matrix with these values on its diagonal. */
export function diagonalOf(values: readonly number[]): number[][] {
  return squareOf(values.length, (i, j) => (i === j ? values[i] : 0));
}
