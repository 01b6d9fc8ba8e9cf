import { chainSmoothMethods, type UnbiasedOptions, type UnbiasedResult, UnbiasedRun } from "@seqbayes/mcmc";
import { type Data, readSeries } from "@seqbayes/models";
import type { ModelSource, Portable } from "../core/api.js";
import { sendOptions } from "../core/portable.js";
import { count, Submission } from "./submission.js";

/** The options of {@link parallelSmooth}. */
export interface ParallelSmoothOptions extends Portable<UnbiasedOptions, "pathStatistic"> {
  /** These are names of one method. */
  readonly method?: "auto" | "unbiased-smoother" | "ccpf";
}

/**
 * What `unbiasedSmoother` gives, bit for bit, with the replicates as jobs. It waits for every one of them, since
 * dropping the slow ones would bring the bias back. Without `warmup`, the trial runs that choose it come first, on
 * this thread.
 */
export async function parallelSmooth(
  source: ModelSource,
  data: Data,
  options: ParallelSmoothOptions = {},
): Promise<UnbiasedResult> {
  const submission = new Submission(options);
  const { sent, model } = submission.model(source);
  const split = submission.split(
    "parallelSmooth",
    chainSmoothMethods(),
    ["unbiased-smoother", "ccpf"],
    model,
  );
  const shared = { model: sent, options: sendOptions(split.options), data: readSeries(model, data) };
  const run = new UnbiasedRun(
    model,
    shared.data,
    submission.resolve({ ...split.options, signal: options.signal }),
  );
  const plan = run.plan();
  const replicates = await submission.run("replicates", { ...shared, plan }, count(plan.replicates));
  return split.finish(run.combine(plan, replicates));
}
