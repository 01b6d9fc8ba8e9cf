import type { Cloud, Step } from "./model.js";

// Matrices are flat and row by row. What a structure returns belongs to it: do not change it, and copy it
// to keep it past the next call of the same function (with the same regimes, where it takes any).

/** The law of the first state. */
export interface GaussianStart {
  readonly mean: Float64Array;
  readonly covariance: Float64Array;
  /** The components with a flat start. Their rows and columns of `covariance` are zero. */
  readonly diffuse: readonly number[];
}

/** The law of `matrix * x + offset + noise`, with Gaussian noise whose covariance may be singular. */
export interface AffineGaussian {
  readonly matrix: Float64Array;
  readonly offset: Float64Array;
  readonly covariance: Float64Array;
}

/** A linear Gaussian model, which the Kalman recursions solve exactly. */
export interface LinearGaussianStructure {
  /**
   * The length of the state vector. It starts with the model's states; any further components are
   * auxiliary (a lagged state or observation) and are left out of summaries.
   */
  readonly size: number;
  /** Whether `transition` gives the same at every row. */
  readonly constantTransition: boolean;
  /** Whether `observation` gives the same at every row. */
  readonly constantObservation: boolean;
  initial(step: Step): GaussianStart;
  /** From the row before into this one. */
  transition(step: Step): AffineGaussian;
  /** A NaN in the offset marks a component that has no law at this row, and counts as missing. */
  observation(step: Step): AffineGaussian;
}

/** A Markov chain on `size` joint values of the discrete states. */
export interface FiniteChain {
  readonly size: number;
  /** The joint values, as a cloud of `size` particles. */
  readonly values: Cloud;
  /** Whether `transition` gives the same at every row. */
  readonly constantTransition: boolean;
  initial(step: Step): Float64Array;
  /** Entry (i, j) is the probability of moving from i at the row before to j at this one. */
  transition(step: Step): Float64Array;
}

/** A model with finitely many states, which the forward-backward pass solves exactly. */
export interface FiniteStructure extends FiniteChain {
  /** Whether the observation depends on the previous state, which makes the model a pairwise chain. */
  readonly readsPrevious: boolean;
  /**
   * Writes the log density of the row's observed components under each state. With `readsPrevious`, after
   * row 0, it writes `size` × `size` values instead: entry (i, j) is for a move from i to j.
   */
  logEmission(out: Float64Array, step: Step): void;
  /**
   * For speed, where an emission reads only its state and its row's observation: `logEmission` for as many rows as
   * fill `out`, from row `first` of a series' `observations`.
   */
  readonly logEmissionRows?: (out: Float64Array, observations: Float64Array, first: number) => void;
}

/** A model that is linear Gaussian given a Markov chain of regimes. */
export interface SwitchingLinearStructure {
  /** The chain. Its `values` has one run for each entry of `regimeComponents`. */
  readonly regimes: FiniteChain;
  /** Where the discrete states stand among the model's states. */
  readonly regimeComponents: readonly number[];
  /** Where the continuous states stand among the model's states. */
  readonly linearComponents: readonly number[];
  /** The length of the continuous vector: `linearComponents`, then any auxiliary components. */
  readonly size: number;
  /** Whether `transition` depends on `previousRegime`. */
  readonly readsPreviousRegime: boolean;
  /** Never diffuse. */
  initial(regime: number, step: Step): GaussianStart;
  transition(regime: number, previousRegime: number, step: Step): AffineGaussian;
  observation(regime: number, step: Step): AffineGaussian;
}
