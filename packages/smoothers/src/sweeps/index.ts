export type { PathStatistic, StatisticEstimate, SweepOptions, SweepResult } from "./api.js";
export { metropolisKernel, type SiteProposal } from "./metropolis.js";
export type { Site, SiteKernel } from "./site.js";
export { sweepSmoother, type SweepSmootherOptions } from "./sweep-smoother.js";
export { volatilityGibbsSmoother, volatilityMetropolisSmoother } from "./volatility-smoothers.js";
