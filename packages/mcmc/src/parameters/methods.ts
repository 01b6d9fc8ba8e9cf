import type { PosteriorOptions, SamplerMethod } from "../core/index.js";

export type ChainSampleOptions = PosteriorOptions;

export const chainSamplers: SamplerMethod<ChainSampleOptions>[] = [];
