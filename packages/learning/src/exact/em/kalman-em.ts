import type { Model, ModelOffering, Sequences, StopReason } from "@seqbayes/models";
import {
  checkOptionNames,
  isModelFailure,
  need,
  positiveNumber,
  readSequences,
  trackProgress,
  trueOrFalse,
  wholeNumber,
} from "@seqbayes/models";
import { fitResult } from "../../core/fit-result.js";
import type { CommonFitOptions, FitIterate, FitResult } from "../../core/index.js";
import { roundingOf } from "../../optimize/api.js";
import { checkedLikelihood, likelihoodSurface } from "../exact-likelihood.js";
import { LEVEL } from "../search/profiles.js";
import { Surface } from "../search/surface.js";
import { risingCoordinates } from "../search/survey.js";
import { singularWarnings } from "../search/uncertainty.js";
import { expectationStep, pooledEquations } from "./expect.js";
import { extrapolate } from "./extrapolate.js";
import { maximizationStep } from "./maximize.js";

/** The options of {@link kalmanEm}. `iterations` defaults to 1000. */
export interface KalmanEmOptions extends CommonFitOptions {
  /** The gain in log-likelihood, over four iterations, that is not worth having. Default: 1e-8. */
  readonly tolerance?: number;
  /** Whether to leap ahead after every second iteration, where that raises the likelihood. Default: true. */
  readonly accelerate?: boolean;
}

/** The options that it reads, besides `onProgress` and `signal`. */
export const EM_OPTIONS = ["iterations", "tolerance", "fixed", "accelerate"] as const;

/**
 * Fits a linear Gaussian model by EM, under which the likelihood never falls: Shumway and Stoffer, "An approach
 * to time series smoothing and forecasting using the EM algorithm", 1982. The M-step is in closed form for
 * `linearGaussian`, and numerical for any other model. It gives no standard errors; for those, pass the fitted
 * model to `maximumLikelihood`.
 *
 * @example
 * ```ts
 * import { kalmanEm } from "@seqbayes/learning";
 * import { linearGaussian } from "@seqbayes/models";
 *
 * const model = linearGaussian({ transition: 0.5, learn: ["transition", "transitionCovariance"] });
 * const { params } = kalmanEm(model, [4, 6, 5, 9, NaN, 12, 10, 11, 15, 13]);
 * ```
 */
export function kalmanEm<Fitted extends ModelOffering<"linearGaussian">>(
  model: Fitted,
  data: Sequences,
  options: KalmanEmOptions = {},
): FitResult<Fitted> {
  checkOptionNames("kalmanEm", options, [...EM_OPTIONS, "onProgress", "signal"]);
  need(model, "linearGaussian", "kalman-em");
  const iterations = wholeNumber("iterations", options.iterations ?? 1000);
  const tolerance = positiveNumber("tolerance", options.tolerance ?? 1e-8);
  const accelerate = trueOrFalse("accelerate", options.accelerate ?? true);
  const sequences = readSequences(model, data);
  const progress = trackProgress(options, "fitting", iterations);
  let here = likelihoodSurface("kalman", model, sequences, options);
  const { criterion } = here;
  const pooled = pooledEquations(here);

  /** Undefined where rounding has overwhelmed the step, as it does when a noise vanishes. */
  const advance = (from: Surface): Surface | undefined => {
    const tallies = expectationStep(from.model, sequences, pooled);
    try {
      const next = maximizationStep(from.model, tallies, criterion);
      const value = criterion.of(next);
      return value >= from.value ? new Surface(criterion, next, value) : undefined;
    } catch (error) {
      if (isModelFailure(error)) return undefined;
      throw error;
    }
  };

  const trace: FitIterate[] = [{ iteration: 0, params: model.params, logLikelihood: here.value }];
  let [older, stalled]: [Model, boolean] = [model, here.space.size === 0];
  for (let iteration = 1; iteration <= iterations && !stalled; iteration++) {
    const next = advance(here);
    stalled = next === undefined;
    if (next === undefined) break;
    [older, here] = [
      here.model,
      accelerate && iteration % 2 === 0 ? extrapolate(older, here.model, next) : next,
    ];
    trace.push({ iteration, params: here.model.params, logLikelihood: here.value });
    stalled =
      here.value - (trace.at(-5)?.logLikelihood ?? -Infinity) <= Math.max(tolerance, roundingOf(here.value));
    progress(iteration);
  }

  // EM also crawls far from a maximum, so small gains alone prove nothing.
  const rising = stalled ? risingCoordinates(here, Math.max(LEVEL, 100 * tolerance)) : [];
  const singular = singularWarnings(here);
  const stopReason: StopReason = !stalled
    ? "iteration-limit"
    : rising.length > 0
      ? "no-progress"
      : "converged";
  const { logLikelihood, warnings } = checkedLikelihood("kalman", here.model, sequences);
  if (rising.length > 0) {
    warnings.push(
      `EM has stalled while the likelihood still rises with ${rising.join(", ")}. Try the method kalman.`,
    );
  }
  if (!stalled) warnings.push("EM crawls where a variance nears zero; the method kalman does not.");
  if (trace.length <= iterations) progress(iterations);
  return fitResult(sequences, {
    method: "kalman-em",
    model: here.model as Fitted,
    logLikelihood,
    stopReason,
    iterations: trace.length - 1,
    trace,
    freeParameters: here.space.size,
    warnings: [...warnings, ...singular],
  });
}
