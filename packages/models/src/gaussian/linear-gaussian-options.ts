import type { MatrixLike } from "@seqbayes/linalg";
import type { Step, Variable } from "../core/index.js";

/**
 * A vector or matrix. A number fills a vector, or is that multiple of the identity. A flat list is a vector,
 * the only row or column of a matrix, or the diagonal of a covariance.
 */
export type Coefficient = number | ArrayLike<number> | MatrixLike;

/** A coefficient, or a function that gives it at each row from the row's number and inputs. */
export type VaryingCoefficient = Coefficient | ((step: Step) => Coefficient);

/** The coefficients of {@link linearGaussian}. */
export interface LinearGaussianCoefficients {
  /** States × states. A function gives the move from the row before into its row. Default: the identity. */
  readonly transition?: VaryingCoefficient;
  /** It may be singular. Default: the identity. */
  readonly transitionCovariance?: VaryingCoefficient;
  /** Default: zero. */
  readonly transitionOffset?: VaryingCoefficient;
  /** States × inputs: how a row's inputs move the state at that row, from row 1 on. Default: zero. */
  readonly transitionInputEffect?: VaryingCoefficient;
  /** Observations × states. Default: the identity. */
  readonly observation?: VaryingCoefficient;
  /** It may be singular, or zero. Default: the identity. */
  readonly observationCovariance?: VaryingCoefficient;
  /** Default: zero. */
  readonly observationOffset?: VaryingCoefficient;
  /** Observations × inputs. Default: zero. */
  readonly observationInputEffect?: VaryingCoefficient;
  /** Of the state at the first row of data. Default: zero. */
  readonly initialMean?: Coefficient;
  /** Of the state at the first row of data. Default: "diffuse", an exact flat start for every state. */
  readonly initialCovariance?: Coefficient | "diffuse";
}

/** The argument of {@link linearGaussian}. */
export interface LinearGaussianOptions extends LinearGaussianCoefficients {
  /** The indices of the states with a flat start, whatever `initialCovariance` says of them. Default: none. */
  readonly diffuse?: readonly number[];
  /** Names, or `{ name, period }` for an angle. Default: `x`, or `x[0]`, `x[1]`, …. */
  readonly states?: readonly (string | Pick<Variable, "name" | "period">)[];
  /** Likewise. Default: `y`, or `y[0]`, `y[1]`, …. */
  readonly observations?: readonly (string | Pick<Variable, "name" | "period">)[];
  /** The data columns that the input effects and functions read. Default: `u` or `u[0]`, … if there is an effect. */
  readonly inputs?: readonly string[];
  /**
   * The coefficients that are parameters, under their own names and in the shapes given: `fit` learns them and
   * `withParams` changes them. The rest are constants. Default: each of the two noise covariances that is
   * constant and positive definite, since the data cannot tell the states' basis if all are free.
   */
  readonly learn?: readonly (keyof LinearGaussianCoefficients)[];
}
