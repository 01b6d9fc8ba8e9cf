/** The options of every method that runs a Kalman filter. */
export interface KalmanFilterOptions {
  /**
   * Whether a time-invariant model keeps its covariance and gains, once a row changes them by no more than rounding,
   * until other values are missing. That costs no accuracy, and moves only the last digits. Default: true.
   */
  readonly steadyState?: boolean;
}

/** A Gaussian law of the state, which the Kalman steps change in place. The covariance is flat and symmetric. */
export interface GaussianState {
  readonly mean: Float64Array;
  readonly covariance: Float64Array;
}

/**
 * The uncertainty of the first state, while it is still kept apart from the covariance: the state is
 * mean + A δ + N(0, covariance), where the entries of δ are independent, and standard normal or flat.
 */
export interface StartColumns {
  /** How many columns of A are in use. */
  readonly live: number;
  /** Column j of A begins at j × size. One that is not in use is zero. */
  readonly columns: Float64Array;
  /** For each column: 0 if it is not in use, 1 if its entry of δ is standard normal, Infinity if that is flat. */
  readonly variances: Float64Array;
}

/** What one scalar observation did to the {@link StartColumns}, after which only column `pivot` had met it. */
export interface StartUpdate {
  readonly pivot: number;
  /** Four numbers (j, c, b, g) for each step (pivot, column j) ← (c pivot + b column, g pivot + c column). */
  readonly turns: readonly number[];
  /** The loading times the pivot column. */
  readonly seen: number;
  /** The pivot column, less `seen` times the gain. */
  readonly direction: Float64Array;
  /** The pivot's entry of δ became `weight` × residual + `scale` × a new standard normal. */
  readonly weight: number;
  readonly scale: number;
}

/** One scalar observation: a component of the row, less what the noise of the earlier ones says of its noise. */
export interface ScalarUpdate {
  readonly component: number;
  /** The scalar is loading · state + N(0, noise), plus a constant. */
  readonly loading: Float64Array;
  readonly noise: number;
  /** The scalar less its prediction. */
  readonly residual: number;
  /** Of the residual: Infinity while the start is diffuse, and 0 when the scalar was known beforehand. */
  readonly variance: number;
  /** Of the residual, given δ. */
  readonly innerVariance: number;
  /** The Kalman gain, given δ. */
  readonly gain: Float64Array;
  readonly start: StartUpdate | undefined;
}

/** Follows a Kalman filter's inner steps, as smoothers and residual checks do. Copy what you want to keep. */
export interface KalmanObserver {
  /** For how many rows at least to keep apart a column of the start that the noise does not outweigh. */
  readonly patience?: number;
  updated?(update: ScalarUpdate): void;
  /** After a row's updates, column `index` of the start was merged into the covariance. */
  merged?(index: number, column: Float64Array): void;
  /** `steady` says that the row had the very covariance, loadings and gains of the one before. */
  finishedRow?(state: GaussianState, start: StartColumns, steady: boolean): void;
}
