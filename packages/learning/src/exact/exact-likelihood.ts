import { feedFilter, ForwardFilter, KalmanFilter, type OnlineFilter } from "@seqbayes/filters";
import { type Model, type ModelOffering, NumericalError, type Series } from "@seqbayes/models";
import type { CommonFitOptions } from "../core/index.js";
import { Surface } from "./search/surface.js";

/** The ids of the filters whose likelihood is exact. */
export type ExactMethod = "kalman" | "forward-backward";

/**
 * The log-likelihood of independent sequences at the start or the end of a fit, with the filter's warnings.
 * @throws NumericalError naming the first row that the model cannot explain.
 */
export function checkedLikelihood(
  method: ExactMethod,
  model: Model,
  sequences: readonly Series[],
): { logLikelihood: number; warnings: string[] } {
  const outcomes = sequences.map((series) => runExactly(method, model, series).outcome());
  const impossible = outcomes.findIndex(({ impossibleAt }) => impossibleAt !== undefined);
  if (impossible >= 0) {
    const sequence = sequences.length > 1 ? ` of sequence ${impossible}` : "";
    throw new NumericalError(
      `the fit cannot start: all weights were zero at row ${outcomes[impossible].impossibleAt}${sequence}, ` +
        `which no state can explain at these parameter values`,
    );
  }
  return {
    logLikelihood: outcomes.reduce((sum, { logLikelihood }) => sum + logLikelihood, 0),
    warnings: [...new Set(outcomes.flatMap(({ warnings }) => warnings))],
  };
}

/** That log-likelihood as a function of the free parameters, around the model's own. */
export function likelihoodSurface(
  method: ExactMethod,
  model: Model,
  sequences: readonly Series[],
  { fixed, signal }: CommonFitOptions,
): Surface {
  const of = (candidate: Model): number => {
    signal?.throwIfAborted();
    return sequences.reduce((sum, series) => sum + runExactly(method, candidate, series).logLikelihood, 0);
  };
  return new Surface({ of, fixed }, model, checkedLikelihood(method, model, sequences).logLikelihood);
}

/** A search makes hundreds of passes, and choosing the method anew can cost as much as a short one. */
function runExactly(method: ExactMethod, model: Model, series: Series): OnlineFilter {
  const filter = new (method === "kalman" ? KalmanFilter : ForwardFilter)(model as ModelOffering);
  feedFilter(filter, series);
  return filter;
}
