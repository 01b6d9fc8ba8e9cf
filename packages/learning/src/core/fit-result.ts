import { type Model, type Series, stepsOf, type StopReason } from "@seqbayes/models";
import type { FitResult } from "./api.js";
import { countObservedRows } from "./observed-rows.js";

/** What a method knows at the end of a fit. */
export type FitFindings<Fitted extends Model> = Omit<FitResult<Fitted>, "params" | "aic" | "bic">;

/**
 * Completes a method's findings with the parameters, the information criteria, and a warning if it stopped
 * short. As in Durbin and Koopman, "Time Series Analysis by State Space Methods", 2012, each diffuse state
 * counts as a parameter, once per sequence. The sample size of the BIC is the number of observed rows.
 */
export function fitResult<Fitted extends Model>(
  sequences: readonly Series[],
  findings: FitFindings<Fitted>,
): FitResult<Fitted> {
  const { model, logLikelihood, freeParameters, stopReason, iterations, warnings } = findings;
  const diffuse = (series: Series): number =>
    model.linearGaussian?.initial(stepsOf(model, series)(0)).diffuse.length ?? 0;
  const estimated = sequences.reduce((sum, series) => sum + diffuse(series), freeParameters);
  return {
    ...findings,
    params: model.params,
    aic: 2 * estimated - 2 * logLikelihood,
    bic: Math.log(countObservedRows(model, sequences)) * estimated - 2 * logLikelihood,
    warnings: [...stopWarning(stopReason, iterations), ...warnings],
  };
}

function stopWarning(reason: StopReason, iterations: number): string[] {
  if (reason === "iteration-limit") {
    return [
      `The fit did not converge: it stopped at the limit of ${iterations} iterations. Raise iterations.`,
    ];
  }
  if (reason === "no-progress") {
    return ["The fit did not converge: it found no better step, but is not at a maximum. Try another start."];
  }
  return [];
}
