import type { Distribution } from "@seqbayes/distributions";
import type { ParamDefinition } from "../core/create-model.js";
import type { Variable } from "../core/model.js";
import type { ParamsInput } from "../core/params.js";

/**
 * The components of a state or an observation. One name or {@link Variable} makes it a number. A list of them
 * makes it an array, as does `{ name: "x", size: 2 }`, whose components are `x[0]` and `x[1]`.
 */
export type Components = string | (Variable & { readonly size?: number }) | readonly (string | Variable)[];

/** Each parameter as its value, or as `{ value, support, prior }`. */
export type ParamDefinitions = Readonly<Record<string, ParamsInput[string] | ParamDefinition>>;

type Widened<Value> = Value extends number
  ? number
  : Value extends ArrayLike<number>
    ? readonly number[]
    : readonly (readonly number[])[];

/** The parameter values that a model's functions receive. */
export type ParamsOf<Defined extends ParamDefinitions> = {
  readonly [Name in keyof Defined]: Widened<
    Defined[Name] extends { value: infer Value } ? Value : Defined[Name]
  >;
};

type IsVector = readonly unknown[] | { readonly size: number };

/** A state or observation as a model's functions receive it. An array is theirs to change. */
export type ValueOf<Parts extends Components> = Parts extends IsVector ? number[] : number;

type Drawn<Parts extends Components> = Parts extends IsVector ? ArrayLike<number> : number;

/** A law of states: any distribution, or just `{ sample(random) { … } }` around code that draws. */
export type StateLaw<Value> = Pick<Distribution<Value>, "sample"> & Partial<Distribution<Value>>;

/** A law of observations: any distribution, or an object with just one of its two functions. */
export type ObservationLaw<Value> =
  StateLaw<Value> | (Pick<Distribution<Value>, "logDensity"> & Partial<Distribution<Value>>);

/** What a model's functions know of the row. It is reused: read it during the call, and do not keep it. */
export interface RowContext<State, Observation, Input extends string> {
  /** The row number, from 0. */
  readonly time: number;
  readonly inputs: Readonly<Record<Input, number>>;
  /** NaN where it is missing. To read it, give the model an `observationBeforeStart`. */
  readonly previousObservation: Observation;
  /** For `observation`, and undefined at row 0. To read it, give the model `readsPreviousState`. */
  readonly previousState: State | undefined;
}

type ContextOf<States extends Components, Observations extends Components, Input extends string> = RowContext<
  ValueOf<States>,
  ValueOf<Observations>,
  Input
>;

/** What `functionModel` takes. The functions must be pure: the same arguments give the same law. */
export interface FunctionModelDefinition<
  Defined extends ParamDefinitions,
  States extends Components,
  Observations extends Components,
  Input extends string,
> {
  /** Default: none. */
  readonly params?: Defined;
  readonly states: States;
  readonly observations: Observations;
  /** The names of data columns that are known at every row. Default: none. */
  readonly inputs?: readonly Input[];
  /** The law of the state at the first row. */
  readonly initial: (
    params: ParamsOf<Defined>,
    context: ContextOf<States, Observations, Input>,
  ) => StateLaw<Drawn<States>>;
  /** The law of the state at the context's row, given the state before it. */
  readonly transition: (
    previous: ValueOf<States>,
    params: ParamsOf<Defined>,
    context: ContextOf<States, Observations, Input>,
  ) => StateLaw<Drawn<States>>;
  /** The law of the observation, or null to count the row as missing, as when a lagged value that it needs is. */
  readonly observation: (
    state: ValueOf<States>,
    params: ParamsOf<Defined>,
    context: ContextOf<States, Observations, Input>,
  ) => ObservationLaw<Drawn<Observations>> | null;
  /** An upper bound on the log transition density into the row, for backward sampling by rejection. */
  readonly transitionBound?: (
    params: ParamsOf<Defined>,
    context: ContextOf<States, Observations, Input>,
  ) => number;
  /** The `previousObservation` at row 0. */
  readonly observationBeforeStart?: NoInfer<Drawn<Observations>>;
  /** Whether `observation` reads `previousState`. Default: false. */
  readonly readsPreviousState?: boolean;
  /** A promise that `initial` and `transition` always return normal laws. Default: false. */
  readonly gaussianStates?: boolean;
  /** A promise that the observation is normal, with a mean affine in the state and a fixed spread. Default: false. */
  readonly linearObservation?: boolean;
  /** Both promises, and the second for the transition too. It opens the Kalman methods. Default: false. */
  readonly linearGaussian?: boolean;
}
