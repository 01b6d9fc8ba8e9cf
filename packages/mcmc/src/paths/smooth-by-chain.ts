import type { Data, MethodEntry, Model, StateResult } from "@seqbayes/models";
import { chooseMethod } from "@seqbayes/models";
import type { SmootherMethod } from "@seqbayes/smoothers";
import { conditionalSmoother, PATH_CHAIN_OPTIONS, type PathChainOptions } from "./path-chain.js";
import { UNBIASED_OPTIONS, type UnbiasedOptions, unbiasedSmoother } from "./unbiased-smoother.js";

/** The options of {@link smoothByChain}: the method, and the options of every method. */
export interface ChainSmoothOptions extends Omit<PathChainOptions, "kernel">, UnbiasedOptions {
  /** An id from the method index. Default: "auto", which is "cpf-as" where the model allows, and else "cpf". */
  readonly method?: string;
}

const methods = (): SmootherMethod<ChainSmoothOptions>[] => [
  ...(["cpf", "cpf-as", "cpf-bs", "ppg"] as const).map((kernel): SmootherMethod<ChainSmoothOptions> => ({
    id: kernel,
    needs: ["sampler", "observationDensity", ...(kernel === "cpf" ? [] : (["stateDensity"] as const))],
    options: kernel === "ppg" ? [...PATH_CHAIN_OPTIONS, "backwardDraws"] : PATH_CHAIN_OPTIONS,
    run: (model, data, options) => conditionalSmoother(model, data, { ...options, kernel }),
  })),
  // The coupled kernel smooths only through the unbiased estimator, so its id is a second name for that.
  ...["unbiased-smoother", "ccpf"].map((id): SmootherMethod<ChainSmoothOptions> => ({
    id,
    needs: ["sampler", "observationDensity"],
    options: UNBIASED_OPTIONS,
    run: unbiasedSmoother,
  })),
];

/** The methods of {@link smoothByChain}, with what each needs of a model and the options that it reads. */
export function chainSmoothMethods(): MethodEntry<ChainSmoothOptions>[] {
  return methods().map(({ id, needs, options }) => ({ id, needs, options }));
}

/** As `smooth` of @seqbayes/smoothers, for the methods that run a Markov chain on paths. Each gives standard errors. */
export function smoothByChain(model: Model, data: Data, options: ChainSmoothOptions = {}): StateResult {
  const choice = chooseMethod("smoothByChain", methods(), ["cpf-as", "cpf"], model, options);
  const { onProgress, signal } = options;
  const result = choice.entry.run(model, data, { ...choice.options, onProgress, signal });
  return { ...result, warnings: [...choice.warnings, ...result.warnings] };
}
