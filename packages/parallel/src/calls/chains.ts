import { type ChainSampleOptions, PosteriorRun, sampleMethods, type SampleResult } from "@seqbayes/mcmc";
import { type Data, OptionError, readSeries } from "@seqbayes/models";
import type { ModelSource, Portable } from "../core/api.js";
import { sendOptions } from "../core/portable.js";
import { count, Submission, withSeed } from "./submission.js";

const CHECKPOINT_OPTIONS = ["onCheckpoint", "checkpointSeconds", "resume"] as const;

/** The options of {@link parallelSample}. */
export interface ParallelSampleOptions extends Portable<
  Omit<ChainSampleOptions, (typeof CHECKPOINT_OPTIONS)[number]>,
  "priors" | "conjugate"
> {
  /** Default: "pmmh". */
  readonly method?: "auto" | "pmmh" | "pgas";
}

/** What `sample` gives, bit for bit, with each chain as a job. */
export async function parallelSample(
  source: ModelSource,
  data: Data,
  options: ParallelSampleOptions = {},
): Promise<SampleResult> {
  const submission = new Submission(options);
  const saving = CHECKPOINT_OPTIONS.find((name) => submission.options[name] !== undefined);
  if (saving !== undefined)
    throw new OptionError(`chains that run in parallel keep no checkpoint, so leave out ${saving}`);
  const { sent, model } = submission.model(source);
  const split = submission.split("parallelSample", sampleMethods(), ["pmmh", "pgas"], model);
  const settings = withSeed({ ...split.options, method: split.method });
  const shared = { model: sent, options: sendOptions(settings), data: readSeries(model, data) };
  const run = new PosteriorRun(model, shared.data, submission.resolve(settings));
  return split.finish(run.combine(await submission.run("chains", shared, count(run.chains))));
}
