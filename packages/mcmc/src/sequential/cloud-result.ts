import type { Random } from "@seqbayes/distributions";
import { likelihood } from "@seqbayes/filters";
import type { Series } from "@seqbayes/models";
import type { PosteriorSummary, SampleResult } from "../core/api.js";
import type { FreeParams } from "../core/free-params.js";
import { reportedQuantiles, summarizeWeighted } from "../core/summarize-draws.js";

/** A weighted cloud of parameters, as a result gives it. */
export type CloudPosterior = Required<Pick<SampleResult, "posterior" | "draws" | "weights">>;

/** Below this effective size, a posterior earns a warning. */
const FEW = 50;

/** Summarises the values of each free entry. With no weights, as after an impossible row, all is NaN. */
export function cloudPosterior(
  { labels }: FreeParams,
  values: readonly Float64Array[],
  weights?: Float64Array,
): CloudPosterior {
  const summarize = (k: number): PosteriorSummary =>
    weights
      ? summarizeWeighted(values[k], weights)
      : { mean: NaN, sd: NaN, ess: 0, quantiles: reportedQuantiles(() => NaN) };
  return {
    posterior: Object.fromEntries(labels.map((label, k) => [label, summarize(k)])),
    draws: Object.fromEntries(labels.map((label, k) => [label, [weights ? values[k] : new Float64Array(0)]])),
    weights: weights?.slice() ?? new Float64Array(0),
  };
}

/** Completes a result with the posterior means and the likelihood at them. */
export function cloudResult(
  free: FreeParams,
  series: Series,
  random: Random,
  found: Omit<SampleResult, "params" | "logLikelihood">,
): SampleResult {
  if (found.impossibleAt !== undefined)
    return { ...found, params: free.model.params, logLikelihood: -Infinity };
  const summaries = free.labels.map((label) => found.posterior[label]);
  const model = free.model.withParams(free.paramsWith(summaries.map(({ mean }) => mean)));
  const { logLikelihood, impossibleAt } = likelihood(model, series, { random });
  const warnings = [...found.warnings];
  const least = Math.min(...summaries.map(({ ess }) => ess));
  if (least < FEW)
    warnings.push(
      `The posterior rests on about ${Math.round(least)} distinct particles. Use more particles.`,
    );
  if (impossibleAt !== undefined)
    warnings.push(`At the posterior means, all weights were zero at row ${impossibleAt}.`);
  return { ...found, params: model.params, logLikelihood, warnings };
}
