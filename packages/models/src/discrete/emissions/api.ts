import type { Distribution, Random } from "@seqbayes/distributions";
import type { MatrixLike } from "@seqbayes/linalg";
import type { FiniteStructure, Layout, ParamDefinition, Params, Step } from "../../core/index.js";
import type { EmissionStatistics, MaximizationRules } from "../estimator.js";

/** One number for each state; or, for a vector observation, one row for each state. */
export type PerState = ArrayLike<number> | MatrixLike;

/** A symbol from 0, 1, …. */
export interface CategoricalEmission {
  /** States × symbols. */
  readonly probabilities: MatrixLike;
}

/** A Gaussian number or vector. Give either `sd` or `covariance`. */
export interface GaussianEmission {
  readonly mean: PerState;
  /** In the shape of `mean`, for components that are independent given the state. */
  readonly sd?: PerState;
  /** One matrix for each state. They become the parameters `covariance0`, `covariance1`, …. */
  readonly covariance?: readonly MatrixLike[];
}

/**
 * A mixture of Gaussians in each state. For numbers, `mean` and `sd` have the shape of `weights`. For vectors,
 * they and `covariance` list every mixture component: those of state 0 first.
 */
export interface GaussianMixtureEmission extends GaussianEmission {
  /** States × mixture components. */
  readonly weights: MatrixLike;
}

/** A count, or a vector of counts that are independent given the state. */
export interface PoissonEmission {
  readonly rate: PerState;
}

/**
 * y[t] = intercept + Σ coefficients[j] × y[t-1-j] + Gaussian noise, all by the state at t. The likelihood is
 * conditional on the lags: a row counts as missing unless all of them are known. Above order 1, the model
 * also observes the columns `y_lag1`, …, which `withLags` makes.
 */
export interface AutoregressiveEmission {
  readonly intercept: ArrayLike<number>;
  /** States × order. */
  readonly coefficients: MatrixLike;
  readonly sd: ArrayLike<number>;
}

/** Any law, as a function of the state and the parameters. */
export interface CustomEmission {
  /** Default: none. */
  readonly params?: Readonly<Record<string, ParamDefinition>>;
  /** A law of numbers or of vectors. One of vectors is handed partly missing rows, with their NaN. */
  readonly law: (state: number, params: Params) => Distribution | Distribution<ArrayLike<number>>;
}

/** The law of an observation given the state. */
export type Emission =
  | ({ readonly family: "categorical" } & CategoricalEmission)
  | ({ readonly family: "gaussian" } & GaussianEmission)
  | ({ readonly family: "gaussian-mixture" } & GaussianMixtureEmission)
  | ({ readonly family: "poisson" } & PoissonEmission)
  | ({ readonly family: "autoregressive" } & AutoregressiveEmission)
  | ({ readonly family: "custom" } & CustomEmission);

/** A family of emissions, for `size` states. */
export interface EmissionFamily extends Pick<Layout, "observations" | "observationBeforeStart"> {
  readonly size: number;
  readonly params: Readonly<Record<string, ParamDefinition>>;
  /** A point near the observations, about which sums keep their digits. Default: zero. */
  readonly centre?: Float64Array;
  at(params: Params): EmissionLaw;
}

/** A family at fixed parameter values. */
export interface EmissionLaw {
  /** Of the row's observed components, under each state. */
  readonly logDensities: (out: Float64Array, step: Step) => void;
  /** The same for many rows, where the law reads nothing but the observation. */
  readonly logDensityRows?: FiniteStructure["logEmissionRows"];
  draw(out: Float64Array, state: number, step: Step, random: Random): void;
  /** `covariance` arrives filled with zeros. */
  readonly moments?: (mean: Float64Array, covariance: Float64Array, state: number, step: Step) => void;
  /** Takes its sums about `centre`. */
  readonly estimator?: (centre: Float64Array) => EmissionEstimator;
}

/** A law whose moments and M-step have closed forms. */
export type ClosedFormLaw = EmissionLaw & Required<Pick<EmissionLaw, "moments" | "estimator">>;

/** Statistics with their M-step. */
export interface EmissionEstimator extends EmissionStatistics {
  maximize(sums: Float64Array, rules: MaximizationRules): Params;
}
