import type { SparseRows } from "../matrix/sparse-rows.js";

/** A row of a linear Gaussian model: a transition, and then some scalars with independent noise. */
export interface CovarianceSystem {
  readonly transition: SparseRows;
  readonly transitionNoise: Float64Array;
  /** How many scalars. */
  readonly count: number;
  readonly loadings: SparseRows;
  /** The variance of each scalar's noise. */
  readonly noise: Float64Array;
}

/** The rows to go through. */
export interface CovarianceRun {
  readonly rows: number;
  /**
   * Whether to end with a row that `isSteady`. That row keeps the covariance of the one before, so later rows with
   * the same scalars would give just its numbers again.
   */
  readonly untilSteady: boolean;
  /** By row and scalar. A scalar with NaN here is missing, and its places in the tables mean nothing. Default: none is. */
  readonly values?: Float64Array;
}

/** What a filter needs of its covariance at some rows, one row after another. */
export interface CovarianceTables {
  /** The filtered covariance of each row, if wanted. */
  readonly covariances?: Float64Array;
  /** The gain of each scalar. */
  readonly gains: Float64Array;
  /** The variance of each scalar's residual. */
  readonly variances: Float64Array;
}

/** What a smoother needs of a filter's covariance. Scalars are numbered through all rows. */
export interface CovarianceHistory {
  readonly covariances: Float64Array;
  /** By row: which of the covariances is its filtered one. It never falls. */
  readonly covarianceOf: Int32Array;
  /** By row, and for the row after the last: the number of its first scalar. */
  readonly firstScalar: Int32Array;
  /** By scalar. A precision is that of the residual, or 0 if it has no variance. */
  readonly loadings: Float64Array;
  readonly gains: Float64Array;
  readonly precisions: Float64Array;
}
