import type { Data, ModelOffering, RunOptions, StateResult } from "@seqbayes/models";
import { checkOptionNames, numberBetween } from "@seqbayes/models";
import { runFilter } from "../core/index.js";
import { LinearizingFilter } from "./linearizing-filter.js";
import { sigmaPointLinearizer } from "./sigma-points.js";

/** The options of the unscented filter and smoother. */
export interface UnscentedOptions {
  /**
   * The weight of the sigma point at the mean, from 0 to 0.99. With n states the other 2n lie
   * sqrt(n / (1 - centreWeight)) standard deviations out, and 0 gives the cubature filter. Default: 1 - n / 3,
   * which matches a Gaussian's fourth moments, or 0 where that is negative.
   */
  readonly centreWeight?: number;
}

/** The streaming form of {@link unscentedKalmanFilter}. */
export class UnscentedKalmanFilter extends LinearizingFilter {
  constructor(model: ModelOffering<"moments">, options: UnscentedOptions = {}) {
    checkOptionNames("ukf", options, ["centreWeight"]);
    const usual = Math.max(0, 1 - model.states.length / 3);
    const centreWeight = numberBetween("centreWeight", options.centreWeight ?? usual, 0, 0.99);
    super("ukf", model, (law) => sigmaPointLinearizer(law, centreWeight), { centreWeight });
  }
}

/**
 * The unscented Kalman filter: means and covariances pass through the model on 2n + 1 sigma points, which
 * catches the curvature that the extended filter misses. It takes what `extendedKalmanFilter` takes, and is
 * exact on a linear Gaussian model. No weight is negative, so covariances stay valid.
 *
 * Julier and Uhlmann, "Unscented filtering and nonlinear estimation", 2004.
 *
 * @example
 * ```ts
 * import { unscentedKalmanFilter } from "@seqbayes/filters";
 * import { localLevel } from "@seqbayes/models";
 *
 * unscentedKalmanFilter(localLevel({ initialVariance: 1 }), [1, 2]).states.level.mean; // 0.5, 1.4
 * ```
 */
export function unscentedKalmanFilter(
  model: ModelOffering<"moments">,
  data: Data,
  options: UnscentedOptions & RunOptions = {},
): StateResult {
  const { onProgress, signal, ...rest } = options;
  return runFilter(new UnscentedKalmanFilter(model, rest), data, { onProgress, signal });
}
