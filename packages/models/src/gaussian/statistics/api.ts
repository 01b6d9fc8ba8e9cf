// Parameters are flattened throughout, and an "entry" is a place in that vector.

/**
 * `targets = coefficients × regressors + Gaussian noise`, where only the coefficients and the covariance read
 * parameters. Its features are the targets, then the regressors. Centre them, or their squares lose digits.
 */
export interface RegressionPiece {
  readonly kind: "regression";
  /** What messages call it. */
  readonly label: string;
  /** Whether it belongs to the first row alone, where it may well fit exactly. */
  readonly atStart: boolean;
  readonly targets: number;
  readonly regressors: number;
  /** The entries that the coefficients read. */
  readonly meanEntries: readonly number[];
  /** The entries that the covariance reads. */
  readonly spreadEntries: readonly number[];
  /**
   * "matrix" if the covariance is itself a parameter. Otherwise, where it is so, the entry to a power of which
   * each variance is proportional; correlated targets must share theirs.
   */
  readonly spread?: "matrix" | readonly { readonly entry: number; readonly power: number }[];
  /** The observed component behind each target, if some may be missing while others are not. Those are given as 0. */
  readonly components?: readonly number[];
  /** Targets × regressors. Like the next two, it may reuse its array. */
  coefficients(flat: Float64Array): Float64Array;
  /** The derivative of the coefficients in each of `meanEntries`, one after another. */
  slopes(flat: Float64Array): Float64Array;
  covariance(flat: Float64Array): Float64Array;
}

/** The sum of each feature times the log of its entry. The entries lie in one row of probabilities. */
export interface CountsPiece {
  readonly kind: "counts";
  readonly entries: readonly number[];
}

/** The sum of `size` features, each times a function of the parameters. */
export interface ProductsPiece {
  readonly kind: "products";
  readonly size: number;
  /** The entries that the coefficients read. */
  readonly entries: readonly number[];
  coefficients(flat: Float64Array): Float64Array;
}

/** A part of a joint log density in which the parameters stand apart from the features of states and data. */
export type DensityPiece = RegressionPiece | CountsPiece | ProductsPiece;

/** A piece with its expected statistics. */
export interface Tally<Piece extends DensityPiece = DensityPiece> {
  readonly piece: Piece;
  /** The weight of the rows at which it applied. */
  readonly count: number;
  /** Of the features; for a regression, the lower triangle of their products, row by row. */
  readonly sums: Float64Array;
}
