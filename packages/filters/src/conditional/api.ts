import type { Step } from "@seqbayes/models";
import type { ForwardOptions } from "../particle/index.js";

/**
 * - "cmc-sir" weighs each parent by its exact density for the observation. It is the most precise.
 * - "cmc-fa" averages over the parents that the fully adapted filter selected.
 * - "cmc-approx" takes Laplace's approximation to each child's law, so the observation need not be linear
 *   Gaussian. It keeps a bias that more particles do not remove.
 */
export type ConditionalMonteCarloMethod = "cmc-sir" | "cmc-fa" | "cmc-approx";

/**
 * The expectation of some function of the state, given that the state is Gaussian with this mean and covariance
 * (row by row). That is its law given `parent`, which is undefined at row 0, and the row's observation. The
 * arrays are reused from call to call.
 */
export type ConditionalExpectation = (
  mean: Float64Array,
  covariance: Float64Array,
  parent: Float64Array | undefined,
  step: Step,
) => number;

/** The options of conditional Monte Carlo. */
export interface ConditionalMonteCarloOptions extends ForwardOptions {
  /** The filter that moves the particles. Default: "apf", and "guided" for "cmc-approx". "cmc-fa" has no other. */
  readonly forward?: ForwardOptions["forward"];
  /**
   * For "cmc-approx": whether a parent counts by the exact "importance" weights of its children, or by its
   * approximate "predictive" density for the observation, which has less noise and more bias. Default: "importance".
   */
  readonly weighting?: "importance" | "predictive";
  /** Further filtered expectations. Each is reported under its name in `diagnostics`. Default: none. */
  readonly expectations?: Readonly<Record<string, ConditionalExpectation>>;
}
