import type { Capabilities, Capability } from "./capabilities.js";
import type { ParamDeclaration, Params, ParamsInput } from "./params.js";
import type { Json } from "./snapshot.js";

/** One scalar component of the hidden state or of the observation. */
export interface Variable {
  /** `level`, or `x[0]`, `x[1]` for the components of a vector. */
  readonly name: string;
  /** Set when the value is one of 0, 1, …, `categories - 1`. */
  readonly categories?: number;
  /** Set when the value is an angle: 2π for radians, 360 for degrees. */
  readonly period?: number;
}

/** What a model calls its numbers. Every cloud and row holds components in these orders. */
export interface Layout {
  readonly states: readonly Variable[];
  readonly observations: readonly Variable[];
  /** Data columns that are known at every row, such as covariates or the time since the last row. */
  readonly inputs: readonly string[];
  /**
   * What the model takes for the observation before the first row, with NaN for a component that has no
   * such value. Present exactly when the model reads `Step.previousObservation`.
   */
  readonly observationBeforeStart?: readonly number[];
}

/** How to build a model again from plain data: the name of an exported builder, and its argument. */
export interface Recipe {
  readonly builder: string;
  readonly argument: Json;
}

/**
 * A state-space model at fixed parameter values. It is immutable and holds no data. The first state
 * belongs to the first row of data. A method reaches the model only through its {@link Capabilities}.
 */
export interface Model extends Layout, Partial<Capabilities> {
  /** The current value of each parameter. */
  readonly params: Params;
  /** The support and prior of each parameter, in the order of a flattened parameter vector. */
  readonly declarations: readonly ParamDeclaration[];
  /** Absent for a model made of a user's functions, which plain data cannot rebuild. */
  readonly recipe?: Recipe;
  /** For error messages: why a capability is absent, such as "level[t] has no noise". */
  readonly lacks?: Readonly<Partial<Record<Capability, string>>>;
  /**
   * The same model with some parameters replaced. Cheap enough to call in a loop.
   * @throws ParameterError for an unknown name, a wrong shape or a value outside the support.
   */
  withParams(changes: ParamsInput): this;
}

/** A model that certainly has the named capabilities. */
export type ModelWith<Names extends Capability> = Model & Pick<Capabilities, Names>;

/**
 * A model that may have the named capabilities: what an algorithm asks for, and what `compile` returns.
 * Passing a model whose type rules one out is a type error; the rest is checked when the method starts.
 */
export type ModelOffering<Names extends Capability = Capability> = Model & {
  readonly [Name in Names]: Capabilities[Name] | undefined;
};

/**
 * One row of data, as a model sees it. The object and its arrays are reused from row to row: read them
 * during the call, and neither keep nor change them.
 */
export interface Step {
  /** The row number, from 0. */
  readonly time: number;
  /** This row's observation, with NaN for a missing component. */
  readonly observation: Float64Array;
  /** The row before; at row 0, the model's `observationBeforeStart` or NaN. */
  readonly previousObservation: Float64Array;
  readonly input: Float64Array;
}

/**
 * Many states in one array, with one contiguous run per component: component k of particle i is at
 * `k * count + i`. The count is never passed, since it follows from the length of the output.
 *
 * Wherever a capability reads a cloud it also accepts a single state, which then stands for every
 * particle. Outputs are overwritten, and never share memory with an argument.
 */
export type Cloud = Float64Array;
