import type { SamplerMethod } from "../core/index.js";
import { hasExactLikelihood } from "../parameters/likelihood-estimator.js";
import {
  KERNEL_CONDITIONAL_OPTIONS,
  kernelConditionalFilter,
  type KernelConditionalOptions,
} from "./kernel-conditional.js";
import { KERNEL_MCMC_OPTIONS, type KernelMcmcOptions, kernelSequentialMcmc } from "./kernel-mcmc.js";
import { LIU_WEST_OPTIONS, liuWestFilter, type LiuWestOptions } from "./liu-west.js";
import { NESTED_OPTIONS, type NestedOptions, nestedParticleSampler } from "./nested-sampler.js";

export type SequentialSampleOptions = NestedOptions &
  LiuWestOptions &
  KernelConditionalOptions &
  KernelMcmcOptions;

export const sequentialSamplers: readonly SamplerMethod<SequentialSampleOptions>[] = [
  {
    id: "smc2",
    needs: [],
    suits: (model) => hasExactLikelihood(model) || Boolean(model.sampler && model.observationDensity),
    options: NESTED_OPTIONS,
    run: nestedParticleSampler,
  },
  { id: "liu-west", needs: ["sampler", "observationDensity"], options: LIU_WEST_OPTIONS, run: liuWestFilter },
  {
    id: "kcpf-as",
    needs: ["sampler", "observationDensity", "stateDensity"],
    options: KERNEL_CONDITIONAL_OPTIONS,
    run: kernelConditionalFilter,
  },
  {
    id: "kernel-smcmc",
    needs: ["sampler", "observationDensity", "stateDensity", "stateGradient", "observationGradient"],
    options: KERNEL_MCMC_OPTIONS,
    run: kernelSequentialMcmc,
  },
];
