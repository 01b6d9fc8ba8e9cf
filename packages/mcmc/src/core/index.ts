export type { PosteriorOptions, PosteriorSummary, Priors, SampleResult, SamplerMethod } from "./api.js";
