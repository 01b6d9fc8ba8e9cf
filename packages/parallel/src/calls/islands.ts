import { combineIslands, filterMethods, type IslandOptions } from "@seqbayes/filters";
import { type Data, OptionError, readSeries, type StateResult, wholeNumber } from "@seqbayes/models";
import type { ModelSource, Portable } from "../core/api.js";
import { sendOptions } from "../core/portable.js";
import { count, Submission, withSeed } from "./submission.js";

/** The options of {@link parallelFilter}. */
export interface ParallelFilterOptions extends Portable<Omit<IslandOptions, "random">> {
  /** Both mean independent islands. */
  readonly method?: "auto" | "islands-independent";
}

/** What `independentIslandsFilter` gives, bit for bit, with each island as a job. */
export async function parallelFilter(
  source: ModelSource,
  data: Data,
  options: ParallelFilterOptions = {},
): Promise<StateResult> {
  const submission = new Submission(options);
  const { sent, model } = submission.model(source);
  const split = submission.split("parallelFilter", filterMethods(), ["islands-independent"], model);
  const { islands = 10, ...settings } = withSeed(split.options);
  if (settings.random !== undefined)
    throw new OptionError("islands that run in parallel take a seed, not random");
  const shared = { model: sent, options: sendOptions(settings), data: readSeries(model, data) };
  const results = await submission.run("islands", shared, count(wholeNumber("islands", islands, 2)));
  return split.finish(combineIslands(model, results));
}
