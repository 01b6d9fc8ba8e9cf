import type { Data, RunOptions, StateResult } from "@seqbayes/models";
import { checkOptionNames, oneOf, trueOrFalse, wholeNumber } from "@seqbayes/models";
import { runFilter } from "../core/index.js";
import { type BootstrapModel, forwardProposal, PARTICLE_OPTIONS } from "../particle/index.js";
import type { ErrorEstimator, StandardErrorMethod, StandardErrorOptions } from "./api.js";
import { ErrorTrackingFilter } from "./error-tracking-filter.js";
import { Genealogy } from "./genealogy.js";
import { LineagePairs } from "./lineage-pairs.js";

/** For each estimator, its own options, its default count of particles, and whether it reads the transition density. */
export const ESTIMATORS = {
  "var-lag": { own: ["lag"], particles: 1000, backward: false },
  "var-cle": { own: [], particles: 1000, backward: false },
  "var-gt": { own: [], particles: 1000, backward: false },
  "var-bs": { own: [], particles: 100, backward: true },
  "var-bs-tbt": { own: [], particles: 100, backward: true },
  "var-paris": { own: ["backwardDraws", "termByTerm"], particles: 300, backward: true },
} as const;

/** All the options that an estimator reads. */
export function optionsOf(method: StandardErrorMethod): (keyof StandardErrorOptions)[] {
  return [...PARTICLE_OPTIONS, "standardErrors", "forward", ...ESTIMATORS[method].own];
}

/** The streaming form of {@link standardErrorFilter}. */
export class StandardErrorFilter extends ErrorTrackingFilter<ErrorEstimator> {
  constructor(model: BootstrapModel, options: StandardErrorOptions = {}) {
    const { standardErrors = true, forward = "bootstrap", termByTerm = false } = options;
    const ids = Object.keys(ESTIMATORS) as StandardErrorMethod[];
    const method = standardErrors === true ? "var-lag" : oneOf("standardErrors", standardErrors, ids);
    const { own, particles, backward } = ESTIMATORS[method];
    checkOptionNames(method, options, optionsOf(method));
    oneOf(`with ${method}, forward`, forward, backward ? ["bootstrap"] : ["bootstrap", "guided"]);
    trueOrFalse("termByTerm", termByTerm);
    // A snapshot stores the default lag as null.
    const lag = (options.lag ?? null) === null ? undefined : wholeNumber("lag", options.lag, 0);
    const backwardDraws = wholeNumber("backwardDraws", options.backwardDraws ?? 3, 2, 1000);
    const checked = { lag: lag ?? null, backwardDraws, termByTerm };
    const settings = { forward, ...Object.fromEntries(own.map((name) => [name, checked[name]])) };
    super(
      model,
      { ...options, particles: options.particles ?? particles },
      { method, proposal: forwardProposal(forward), settings },
      (count) => {
        if (method === "var-paris")
          return new LineagePairs(model, method, count, { termByTerm, draws: backwardDraws });
        if (method === "var-bs" || method === "var-bs-tbt")
          return new LineagePairs(model, method, count, { termByTerm: method === "var-bs-tbt" });
        return new Genealogy(method, count, lag);
      },
    );
  }
}

/**
 * A particle filter that gives, from this one run, the Monte Carlo standard error of every filtered mean and of
 * the log-likelihood. It is what `filter` runs for `standardErrors`. The errors measure the spread between seeds,
 * not the bias: the log-likelihood is low by about half its variance.
 *
 * @example
 * ```ts
 * import { standardErrorFilter } from "@seqbayes/filters";
 * import { stochasticVolatility } from "@seqbayes/models";
 *
 * const result = standardErrorFilter(stochasticVolatility(), [0.3, -1.2, 2.1], { seed: 1 });
 * result.logLikelihoodStandardError;
 * result.states.x.standardError;
 * ```
 */
export function standardErrorFilter(
  model: BootstrapModel,
  data: Data,
  options: StandardErrorOptions & RunOptions = {},
): StateResult {
  const { onProgress, signal, ...rest } = options;
  return runFilter(new StandardErrorFilter(model, rest), data, { onProgress, signal });
}
