import type { Model, Params, Sequences } from "@seqbayes/models";
import {
  checkOptionNames,
  multiscaleCovariance,
  multiscaleVolatility,
  OptionError,
  positiveNumber,
  resolveRandom,
} from "@seqbayes/models";
import type { FitResult } from "../core/index.js";
import { BLOCK_EM_OPTIONS, type BlockEmOptions, multiscaleBlockEm, multiscaleValues } from "./block-em.js";

/** The options of {@link chooseTimeScales}. */
export interface TimeScaleOptions extends BlockEmOptions {
  /** The {@link autocovarianceDistance} below which one more time scale adds nothing. Default: 1. */
  readonly negligibleDistance?: number;
}

/** The fit with the chosen number of time scales, and what the choice rests on. */
export interface TimeScaleResult extends FitResult {
  readonly timeScales: number;
  /** With 1, 2, … time scales. */
  readonly fits: readonly FitResult[];
  /** From each of `fits` to the next. */
  readonly distances: readonly number[];
}

const LAGS = 100;

/** The Euclidean distance between two multiscale models' autocovariances of the log variance, over lags 0 to 99. */
export function autocovarianceDistance(one: Params, other: Params): number {
  const at = (params: Params, lag: number): number =>
    multiscaleCovariance(params, lag).reduce((sum, entry) => sum + entry);
  return Math.hypot(...Array.from({ length: LAGS }, (_, lag) => at(one, lag) - at(other, lag)));
}

/**
 * Dubarry's rule for the number of time scales of `multiscaleVolatility`: fits 1, 2, … of them, up to as many as
 * `model` has, and keeps the first fit that one more hardly changes. The fit with p starts from the p most
 * persistent components of `model`. The distance is very sensitive to a persistence near 1, so compare the
 * `bic` of the fits too.
 */
export function chooseTimeScales(
  model: Model,
  data: Sequences,
  options: TimeScaleOptions = {},
): TimeScaleResult {
  checkOptionNames("expou-order", options, [
    ...BLOCK_EM_OPTIONS,
    "negligibleDistance",
    "onProgress",
    "signal",
  ]);
  const values = multiscaleValues(model, "expou-order");
  const { negligibleDistance = 1, ...rest } = options;
  positiveNumber("negligibleDistance", negligibleDistance);
  if (Array.isArray(rest.fixed) && rest.fixed.some((name) => String(name).includes("[")))
    throw new OptionError(
      "expou-order changes the number of entries, so fixed may name whole parameters only",
    );
  const { random, seed } = resolveRandom(options);
  const rising = [...values.persistence.keys()].sort((i, j) => values.persistence[i] - values.persistence[j]);
  const fits = rising.map((_, fewer): FitResult => {
    const keep = (list: readonly number[]): number[] => rising.slice(-fewer - 1).map((i) => list[i]);
    const start = { ...values, persistence: keep(values.persistence), shockSd: keep(values.shockSd) };
    return multiscaleBlockEm(multiscaleVolatility(start), data, { ...rest, seed: undefined, random });
  });
  const distances = fits.slice(1).map(({ params }, k) => autocovarianceDistance(fits[k].params, params));
  const enough = distances.findIndex((distance) => distance < negligibleDistance);
  const chosen = fits.at(enough) as FitResult;
  const warnings = [...chosen.warnings];
  if (enough < 0)
    warnings.push(`No number of time scales below ${fits.length} was enough, and more were not tried.`);
  fits.forEach((fit, k) => {
    if (fit !== chosen && fit.stopReason !== "converged")
      warnings.push(`The fit with ${k + 1} time scales did not converge, so its distances are uncertain.`);
  });
  return {
    ...chosen,
    method: "expou-order",
    seed,
    warnings,
    timeScales: fits.indexOf(chosen) + 1,
    fits,
    distances,
  };
}
