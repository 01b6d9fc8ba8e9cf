import type { Data, MethodEntry, Model } from "@seqbayes/models";
import { chooseMethod } from "@seqbayes/models";
import type { SampleResult, SamplerMethod } from "./core/index.js";
import { type ChainSampleOptions, chainSamplers } from "./parameters/methods.js";
import { type SequentialSampleOptions, sequentialSamplers } from "./sequential/methods.js";

/** The options of {@link sample}: the method, and the options of every method. */
export interface SampleOptions extends ChainSampleOptions, SequentialSampleOptions {
  /** An id from the method index. Default: "auto", which is "pmmh". */
  readonly method?: string;
}

const methods = (): SamplerMethod<SampleOptions>[] => [...chainSamplers, ...sequentialSamplers];

/** The methods of {@link sample}, with what each needs of a model and the options that it reads. */
export function sampleMethods(): MethodEntry<SampleOptions>[] {
  return methods().map(({ id, needs, suits, options }) => ({ id, needs, suits, options }));
}

/**
 * The posterior of a model's parameters. Every free parameter needs a prior, from the model or from `priors`.
 *
 * @example
 * ```ts
 * import { normal } from "@seqbayes/distributions";
 * import { sample } from "@seqbayes/mcmc";
 * import { stochasticVolatility } from "@seqbayes/models";
 *
 * const options = { priors: { mean: normal(0, 1) }, fixed: ["persistence", "shockSd"], seed: 1 };
 * sample(stochasticVolatility(), { y: [0.3, -1.2, NaN, 2.1] }, options).posterior.mean.quantiles;
 * ```
 */
export function sample(model: Model, data: Data, options: SampleOptions = {}): SampleResult {
  const choice = chooseMethod("sample", methods(), ["pmmh"], model, options);
  const { onProgress, signal } = options;
  const result = choice.entry.run(model, data, { ...choice.options, onProgress, signal });
  return { ...result, warnings: [...choice.warnings, ...result.warnings] };
}
