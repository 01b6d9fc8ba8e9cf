import type { Random } from "@seqbayes/distributions";
import type { Cloud, Step } from "./model.js";
import type { Params } from "./params.js";
import type { FiniteStructure, LinearGaussianStructure, SwitchingLinearStructure } from "./structures.js";

// Throughout, `step` is the row of the newer state, and `previous` is undefined at row 0.

/** Draws hidden states. */
export interface StateSampler {
  initial(out: Cloud, step: Step, random: Random): void;
  transition(out: Cloud, previous: Cloud, step: Step, random: Random): void;
}

/**
 * The same draws as pure functions of a cloud of `size` independent standard normals per particle, so
 * that two clouds can be driven by the same noise.
 */
export interface NoiseMap {
  readonly size: number;
  initial(out: Cloud, noise: Cloud, step: Step): void;
  transition(out: Cloud, previous: Cloud, noise: Cloud, step: Step): void;
}

/** The log density of the row's observed components given the state; 0 when all are missing. */
export interface ObservationDensity {
  /** Whether the observation depends on the previous state. If not, callers may pass undefined for it. */
  readonly readsPrevious: boolean;
  logDensity(out: Float64Array, states: Cloud, previous: Cloud | undefined, step: Step): void;
}

/** Draws one observation per particle, as a cloud of observation components. */
export interface ObservationSampler {
  draw(out: Cloud, states: Cloud, previous: Cloud | undefined, step: Step, random: Random): void;
}

/** Log densities of the hidden chain, particle by particle. Absent when the state noise is singular. */
export interface StateDensity {
  initial(out: Float64Array, states: Cloud, step: Step): void;
  transition(out: Float64Array, states: Cloud, previous: Cloud, step: Step): void;
}

/** An upper bound on the log transition density into this row, over all pairs of states. */
export type TransitionBound = (step: Step) => number;

/** A way to move particles that looks at the observation. */
export interface Proposal {
  /**
   * Draws new states, and writes the log of (model's state density / proposal density) for each. The ratio
   * exists even where both laws are singular. At row 0 the initial law takes the transition's place.
   */
  draw(out: Cloud, logRatio: Float64Array, previous: Cloud | undefined, step: Step, random: Random): void;
  /** That same ratio at given states, which a conditional filter needs for its reference path. */
  logRatio?(out: Float64Array, states: Cloud, previous: Cloud | undefined, step: Step): void;
  /** The log of a guess at the density of this row's observation given each parent. */
  logLookAhead?(out: Float64Array, previous: Cloud, step: Step): void;
}

/** Gradients of the three log densities in the flattened parameters, as a cloud of one run per parameter. */
export interface ParamGradient {
  initial(out: Cloud, states: Cloud, step: Step): void;
  transition(out: Cloud, states: Cloud, previous: Cloud, step: Step): void;
  observation(out: Cloud, states: Cloud, previous: Cloud | undefined, step: Step): void;
}

/** Gradients of the state's log densities in the states, as a cloud of one run per state component. */
export interface StateGradient {
  initial(out: Cloud, states: Cloud, step: Step): void;
  /** In the newer state. */
  transition(out: Cloud, states: Cloud, previous: Cloud, step: Step): void;
  /** In the older state. */
  transitionInPrevious(out: Cloud, states: Cloud, previous: Cloud, step: Step): void;
}

/** Derivatives of the observation's log density in the current state. */
export interface ObservationGradient {
  gradient(out: Cloud, states: Cloud, previous: Cloud | undefined, step: Step): void;
  /** One run per entry of the matrix, row by row. */
  hessian(out: Cloud, states: Cloud, previous: Cloud | undefined, step: Step): void;
}

/**
 * Conditional means and covariances, for Gaussian approximations and automatic proposals. A matrix per
 * particle is a cloud with one run per entry, row by row. Absent when an observation reads the previous state.
 */
export interface Moments {
  /** Whether the first state, and each state given the one before, is exactly Gaussian (perhaps singular). */
  readonly gaussianStates: boolean;
  /** Whether the observation is exactly Gaussian, with a mean affine in the state and a covariance free of it. */
  readonly linearObservation: boolean;
  initial(mean: Float64Array, covariance: Float64Array, step: Step): void;
  transition(mean: Cloud, covariance: Cloud, previous: Cloud, step: Step): void;
  /**
   * A NaN mean marks a component that has no law at this row, and counts as missing.
   * @throws ModelError for a law with no variance, such as Cauchy's.
   */
  observation(mean: Cloud, covariance: Cloud, states: Cloud, step: Step): void;
  /** Of the mean in the previous state: states × states. */
  transitionJacobian(out: Cloud, previous: Cloud, step: Step): void;
  /** Of the mean in the state: observations × states. */
  observationJacobian(out: Cloud, states: Cloud, step: Step): void;
}

/** A sum over rows of `size` terms, each a function of the state and the one before. */
export interface AdditiveFunctional {
  readonly size: number;
  /** Writes this row's terms as a cloud of `size` runs. */
  evaluate(out: Cloud, states: Cloud, previous: Cloud | undefined, step: Step): void;
}

/** Sufficient statistics of the joint density of states and observations, with their M-step. */
export interface Statistics extends AdditiveFunctional {
  /**
   * The parameters that maximise the expected log density, with those named in `fixed` left as they are.
   * The statistics carry their own counts, so sums and running averages give the same answer.
   */
  maximize(expected: Float64Array, fixed: readonly string[]): Params;
}

/**
 * The model's draws and densities with each particle under its own parameters. `params` is a cloud of
 * flattened parameter vectors, which is read afresh at every call, so its owner may change it in place.
 */
export type PerParticle = (
  params: Cloud,
) => Pick<Capabilities, "sampler" | "observationDensity"> &
  Partial<Pick<Capabilities, "noiseMap" | "stateDensity" | "stateGradient" | "observationGradient">>;

/** Everything that a method may ask of a model. Each method asks for the least that it needs. */
export interface Capabilities {
  readonly sampler: StateSampler;
  readonly noiseMap: NoiseMap;
  readonly observationDensity: ObservationDensity;
  readonly observationSampler: ObservationSampler;
  readonly stateDensity: StateDensity;
  readonly transitionBound: TransitionBound;
  readonly proposal: Proposal;
  readonly paramGradient: ParamGradient;
  readonly stateGradient: StateGradient;
  readonly observationGradient: ObservationGradient;
  readonly moments: Moments;
  readonly statistics: Statistics;
  readonly perParticle: PerParticle;
  readonly linearGaussian: LinearGaussianStructure;
  readonly finite: FiniteStructure;
  readonly switchingLinear: SwitchingLinearStructure;
}

/** The name of a capability. */
export type Capability = keyof Capabilities;
