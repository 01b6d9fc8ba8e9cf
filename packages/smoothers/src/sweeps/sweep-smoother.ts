import { checkOptionNames, type Data, readSeries, type RunOptions } from "@seqbayes/models";
import type { BackwardModel } from "../particle/index.js";
import { SWEEP_OPTIONS, type SweepOptions, type SweepResult } from "./api.js";
import { defaultKernel } from "./default-kernel.js";
import { checkFunction, runSweeps } from "./run-sweeps.js";
import type { SiteKernel } from "./site.js";

/** The options of {@link sweepSmoother}. */
export interface SweepSmootherOptions extends SweepOptions {
  /** Your own move of one row, such as an exact draw or a `metropolisKernel`. Default: one that suits any model. */
  readonly siteKernel?: SiteKernel;
}

/**
 * Improves a particle smoother's paths by Markov chain sweeps, which redraw one row at a time given its
 * neighbours. The paths become independent draws from the smoothing law, so one run gives standard errors. A
 * sweep costs O(paths × rows), and the paths are held in memory twice. Dubarry, "Méthodes de lissage et
 * d'estimation dans des modèles à variables latentes par des méthodes de Monte-Carlo séquentielles", 2012, chapter 6.
 *
 * @example
 * ```ts
 * import { stochasticVolatility } from "@seqbayes/models";
 * import { sweepSmoother } from "@seqbayes/smoothers";
 *
 * const { states, statistic } = sweepSmoother(stochasticVolatility({ persistence: 0.5 }), [0.3, -1.2, 2.1], {
 *   pathStatistic: ({ x }) => Math.max(...x),
 *   seed: 1,
 * });
 * ```
 */
export function sweepSmoother(
  model: BackwardModel,
  data: Data,
  options: SweepSmootherOptions & RunOptions = {},
): SweepResult {
  checkOptionNames("mh-ips", options, [...SWEEP_OPTIONS, "siteKernel", "onProgress", "signal"]);
  const { siteKernel, ...rest } = options;
  checkFunction("siteKernel", siteKernel);
  const series = readSeries(model, data);
  const kernel = (count: number): SiteKernel => siteKernel ?? defaultKernel(model, count, series.length);
  return runSweeps({ method: "mh-ips", kernel }, model, series, rest);
}
