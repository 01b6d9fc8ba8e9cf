export { GaussianSum, type GaussianTerm } from "./gaussian-sum.js";
export { GaussianSumFilter, gaussianSumFilter, type GaussianSumOptions } from "./gaussian-sum-filter.js";
export { hasIndependentRegimes } from "./independent-regimes.js";
export { summarizeGaussianSum } from "./summarize.js";
