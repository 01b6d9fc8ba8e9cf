import { chooseMethod, type MethodEntry, type Model, type Sequences } from "@seqbayes/models";
import type { CommonFitOptions, FitMethod, FitResult } from "./core/index.js";
import { type DiscreteFitOptions, discreteFits } from "./discrete/methods.js";
import { type ExactFitOptions, exactFits } from "./exact/methods.js";
import { batchFits, type BatchFitOptions } from "./batch/methods.js";
import { onlineFits, type OnlineFitOptions } from "./online/methods.js";
import { switchingFits, type SwitchingFitOptions } from "./switching/methods.js";
import { extremesFits, type ExtremesFitOptions } from "./extremes/methods.js";
import { multiscaleFits, type MultiscaleFitOptions } from "./multiscale/methods.js";

/** The options of {@link fit}: the method, and the options of every method. */
export interface FitOptions
  extends
    CommonFitOptions,
    ExactFitOptions,
    DiscreteFitOptions,
    BatchFitOptions,
    OnlineFitOptions,
    SwitchingFitOptions,
    ExtremesFitOptions,
    MultiscaleFitOptions {
  /**
   * An id from the method index. Default: "auto", which maximises the exact likelihood where there is one. Otherwise
   * it is "particle-newton", or "if2" for a model with no transition density.
   */
  readonly method?: string;
}

const methods = (): FitMethod<FitOptions>[] => [
  ...exactFits,
  ...discreteFits,
  ...batchFits,
  ...onlineFits,
  ...switchingFits,
  ...extremesFits,
  ...multiscaleFits,
];

const PREFERRED = ["kalman", "forward-backward", "particle-newton", "if2"];

/** The methods of {@link fit}, with what each needs of a model and the options that it reads. */
export function fitMethods(): MethodEntry<FitOptions>[] {
  return methods().map(({ id, needs, suits, options }) => ({ id, needs, suits, options }));
}

/**
 * Estimates a model's parameters by maximum likelihood, starting from their current values. Priors play no part.
 *
 * @example
 * ```ts
 * import { fit } from "@seqbayes/learning";
 * import { localLevel } from "@seqbayes/models";
 *
 * const { params, standardErrors, stopReason } = fit(localLevel(), [1120, 1160, 963, 1210, 1160, 813, 1230]);
 * ```
 */
export function fit<Fitted extends Model>(
  model: Fitted,
  data: Sequences,
  options: FitOptions = {},
): FitResult<Fitted> {
  const choice = chooseMethod("fit", methods(), PREFERRED, model, options);
  const { onProgress, signal } = options;
  const result = choice.entry.run(model, data, {
    ...choice.options,
    onProgress,
    signal,
  }) as FitResult<Fitted>;
  return { ...result, warnings: [...choice.warnings, ...result.warnings] };
}
