import type { SamplerMethod } from "../core/index.js";

export type SequentialSampleOptions = object;

export const sequentialSamplers: SamplerMethod<SequentialSampleOptions>[] = [];
