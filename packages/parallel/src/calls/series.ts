import type { FilterOptions } from "@seqbayes/filters";
import type { FitOptions, FitResult } from "@seqbayes/learning";
import type { Data, Model, Outcome, StateResult } from "@seqbayes/models";
import { DataError, readSeries, resolveRandom, showValue } from "@seqbayes/models";
import type { SmoothOptions } from "@seqbayes/smoothers";
import type { ModelSource, ParallelOptions, Portable } from "../core/api.js";
import { naming } from "../core/errors.js";
import { sendOptions } from "../core/portable.js";
import type { SentFit, SeriesCall } from "../jobs/kinds.js";
import { Submission } from "./submission.js";

/** One result for each series, in their order. Series i draws from `createRandom(seed).split().fork(i)`. */
export interface EachResult<Result> {
  readonly results: Result[];
  /** Absent when the caller gave a stream. */
  readonly seed?: number;
}

/** `filter` on each of many series, as jobs. */
export function filterEach(
  model: ModelSource,
  series: readonly Data[],
  options: Portable<FilterOptions> = {},
): Promise<EachResult<StateResult>> {
  return each("filter", model, series, options, (result: StateResult) => result);
}

/** `likelihood` on each of many series, as jobs. */
export function likelihoodEach(
  model: ModelSource,
  series: readonly Data[],
  options: Portable<FilterOptions> = {},
): Promise<EachResult<Outcome>> {
  return each("likelihood", model, series, options, (result: Outcome) => result);
}

/** `smooth` on each of many series, as jobs. */
export function smoothEach(
  model: ModelSource,
  series: readonly Data[],
  options: Portable<SmoothOptions> = {},
): Promise<EachResult<StateResult>> {
  return each("smooth", model, series, options, (result: StateResult) => result);
}

/** `fit` on each of many series, as jobs. Each series gets its own parameters. */
export function fitEach<Fitted extends Model>(
  model: ModelSource<Fitted>,
  series: readonly Data[],
  options: Portable<FitOptions> = {},
): Promise<EachResult<FitResult<Fitted>>> {
  return each("fit", model, series, options, withModel<Fitted>);
}

/** Completes a fit that a worker has sent. */
export function withModel<Fitted extends Model>(fit: SentFit, start: Fitted): FitResult<Fitted> {
  return { ...fit, model: start.withParams(fit.params) };
}

async function each<Given extends Model, Sent extends Outcome, Result>(
  call: SeriesCall,
  source: ModelSource<Given>,
  series: readonly Data[],
  options: ParallelOptions,
  complete: (sent: Sent, model: Given) => Result,
): Promise<EachResult<Result>> {
  const submission = new Submission(options);
  const { sent, model } = submission.model(source);
  if (!Array.isArray(series))
    throw new DataError(`${call}Each takes a list of series, but got ${showValue(series)}`);
  const units = series.map((data, index) => ({
    index,
    data: naming(`series ${index}`, () => readSeries(model, data)),
  }));
  const settings = sendOptions({ ...submission.options, seed: undefined, random: undefined });
  const { random, seed } = resolveRandom(submission.options);
  const results = await submission.run(
    "series",
    { model: sent, options: settings, call, stream: random.split().save() },
    units,
  );
  return {
    results: results.map((result) => complete(result as Sent, model)),
    ...(seed !== undefined && { seed }),
  };
}
