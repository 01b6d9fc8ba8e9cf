import type { Data, MethodEntry, Model, RunOptions } from "@seqbayes/models";
import { chooseMethod } from "@seqbayes/models";
import { approximateSmoothers, type ApproximateSmootherOptions } from "./approximate/methods.js";
import type { SmootherMethod, SmoothResult } from "./core/index.js";
import { discreteSmoothers, type DiscreteSmootherOptions } from "./discrete/methods.js";
import { gaussianSmoothers, type GaussianSmootherOptions } from "./gaussian/methods.js";
import { particleSmoothers, type ParticleSmootherOptions } from "./particle/methods.js";
import { mixtureSmoothers, type MixtureSmootherOptions } from "./mixture/methods.js";
import { informationSmoothers, type InformationSmootherOptions } from "./information/methods.js";
import { varianceSmoothers, type VarianceSmootherOptions } from "./variance/methods.js";
import { switchingSmoothers, type SwitchingSmootherOptions } from "./switching/methods.js";
import { twoFilterSmoothers, type TwoFilterSmootherOptions } from "./two-filter/methods.js";
import { sweepSmoothers, type SweepSmootherOptions } from "./sweeps/methods.js";

/** The options of {@link smooth}: the method, and the options of every method. */
export interface SmoothOptions
  extends
    RunOptions,
    GaussianSmootherOptions,
    DiscreteSmootherOptions,
    ApproximateSmootherOptions,
    ParticleSmootherOptions,
    MixtureSmootherOptions,
    InformationSmootherOptions,
    VarianceSmootherOptions,
    SwitchingSmootherOptions,
    TwoFilterSmootherOptions,
    SweepSmootherOptions {
  /** An id from the method index. Default: "auto", which is exact where the model allows. */
  readonly method?: string;
}

const methods = (): SmootherMethod<SmoothOptions>[] => [
  ...gaussianSmoothers,
  ...discreteSmoothers,
  ...approximateSmoothers,
  ...particleSmoothers,
  ...mixtureSmoothers,
  ...informationSmoothers,
  ...varianceSmoothers,
  ...switchingSmoothers,
  ...twoFilterSmoothers,
  ...sweepSmoothers,
];

const PREFERRED = ["kalman", "forward-backward", "rb-ffbs-rejuv", "ffbsi", "fixed-lag"];

const LAG_WARNING =
  "The model has no transition density, so each state was smoothed with the next 20 rows only. Give a longer lag if states persist.";

/** The methods of {@link smooth}, with what each needs of a model and the options that it reads. */
export function smoothMethods(): MethodEntry<SmoothOptions>[] {
  return methods().map(({ id, needs, suits, options }) => ({ id, needs, suits, options }));
}

/**
 * The law of the hidden state at each row, given all the data, by the best method for the model.
 *
 * @example
 * ```ts
 * import { stochasticVolatility } from "@seqbayes/models";
 * import { smooth } from "@seqbayes/smoothers";
 *
 * const { states } = smooth(stochasticVolatility(), { y: [0.3, -1.2, NaN, 2.1] }, { particles: 5000, seed: 1 });
 * states.x.mean;
 * ```
 */
export function smooth(model: Model, data: Data, options: SmoothOptions = {}): SmoothResult {
  const choice = chooseMethod("smooth", methods(), PREFERRED, model, options);
  const { onProgress, signal } = options;
  const result = choice.entry.run(model, data, { ...choice.options, onProgress, signal });
  const unasked =
    choice.entry.id === "fixed-lag" && options.method !== "fixed-lag" && options.lag === undefined;
  return { ...result, warnings: [...choice.warnings, ...(unasked ? [LAG_WARNING] : []), ...result.warnings] };
}
