import type { Data, ModelOffering, RunOptions, StateResult } from "@seqbayes/models";
import { checkOptionNames, readSeries, trueOrFalse } from "@seqbayes/models";
import { runFilter } from "../core/index.js";
import type { KalmanFilterOptions } from "./api.js";
import { KalmanFilter } from "./kalman-filter.js";

/** The options of {@link kalmanFilter}. */
export interface KalmanOptions extends KalmanFilterOptions, RunOptions {
  /** Whether to return the full covariance of the states at every row. Default: false. */
  readonly covariances?: boolean;
}

/** The result of {@link kalmanFilter}. */
export interface KalmanResult extends StateResult {
  /** On request: for each row, the flat covariance of the model's states, in their order. */
  readonly covariances?: readonly Float64Array[];
}

/**
 * The exact law of the state of a linear Gaussian model at each row, given the data up to that row (Kalman, "A
 * new approach to linear filtering and prediction problems", 1960).
 *
 * Rows may be partly missing, noise may be singular, and the start may be diffuse or very wide. A state that
 * the data do not yet identify has an infinite sd. The diffuse log-likelihood is Durbin and Koopman's. A row
 * costs the size of the state times the nonzeros of the transition, plus its square for each observed value.
 *
 * @example
 * ```ts
 * import { kalmanFilter } from "@seqbayes/filters";
 * import { localLevel } from "@seqbayes/models";
 *
 * const { states, logLikelihood } = kalmanFilter(localLevel(), [1, NaN, 3]);
 * states.level.mean;
 * ```
 */
export function kalmanFilter(
  model: ModelOffering<"linearGaussian">,
  data: Data,
  options: KalmanOptions = {},
): KalmanResult {
  checkOptionNames("kalmanFilter", options, ["covariances", "steadyState", "onProgress", "signal"]);
  const filter = new KalmanFilter(model, { steadyState: options.steadyState });
  if (!trueOrFalse("covariances", options.covariances ?? false)) return runFilter(filter, data, options);
  const series = readSeries(model, data);
  const covariances: Float64Array[] = [];
  filter.observer = { finishedRow: () => covariances.push(filter.covariance()) };
  const result = runFilter(filter, series, options);
  covariances.length = result.impossibleAt ?? series.length;
  while (covariances.length < series.length) covariances.push(filter.covariance().fill(NaN));
  return { ...result, covariances };
}
