export { type KernelConditionalOptions, kernelConditionalFilter } from "./kernel-conditional.js";
export { type KernelMcmcOptions, kernelSequentialMcmc } from "./kernel-mcmc.js";
export { liuWestFilter, LiuWestFilter, type LiuWestOptions } from "./liu-west.js";
export { type NestedOptions, nestedParticleSampler } from "./nested-sampler.js";
