import {
  checkOptionNames,
  type Data,
  type ModelOffering,
  type RunOptions,
  type StateResult,
} from "@seqbayes/models";
import { runFilter } from "../core/index.js";
import { taylorLinearizer } from "./linearization.js";
import { LinearizingFilter } from "./linearizing-filter.js";

/** The streaming form of {@link extendedKalmanFilter}. */
export class ExtendedKalmanFilter extends LinearizingFilter {
  constructor(model: ModelOffering<"moments">) {
    super("ekf", model, taylorLinearizer);
  }
}

/**
 * The extended Kalman filter: at each row the model's conditional means are replaced by their tangents at the
 * estimate, and its noise by a Gaussian of the covariance there. It is exact on a linear Gaussian model. Angles
 * wrap, rows may be partly missing, and noise may be singular. A row costs O(states³).
 *
 * Särkkä, "Bayesian filtering and smoothing", 2013, chapter 5.
 *
 * @example
 * ```ts
 * import { extendedKalmanFilter } from "@seqbayes/filters";
 * import { localLevel } from "@seqbayes/models";
 *
 * extendedKalmanFilter(localLevel({ initialVariance: 1 }), [1, 2]).states.level.mean; // 0.5, 1.4
 * ```
 */
export function extendedKalmanFilter(
  model: ModelOffering<"moments">,
  data: Data,
  options: RunOptions = {},
): StateResult {
  checkOptionNames("ekf", options, ["onProgress", "signal"]);
  return runFilter(new ExtendedKalmanFilter(model), data, options);
}
