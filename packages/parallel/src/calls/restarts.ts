import type { FitResult, FitStagesOptions } from "@seqbayes/learning";
import { fitMethods, fitStages } from "@seqbayes/learning";
import { CapabilityError, type Model, type Sequences } from "@seqbayes/models";
import type { ModelSource, Portable } from "../core/api.js";
import { sendOptions } from "../core/portable.js";
import { count, readTrainingData, Submission, withSeed } from "./submission.js";

/** The options of {@link parallelFit}. */
export interface ParallelFitOptions extends Portable<Omit<FitStagesOptions, "method">> {
  /** Default: "auto", which maximises the exact likelihood. */
  readonly method?: "auto" | FitStagesOptions["method"];
}

/** What `fit` gives with `restarts`, bit for bit, with each start as a job. */
export async function parallelFit<Fitted extends Model>(
  source: ModelSource<Fitted>,
  data: Sequences,
  options: ParallelFitOptions = {},
): Promise<FitResult<Fitted>> {
  const submission = new Submission(options);
  const { sent, model } = submission.model(source);
  if (model.linearGaussian === undefined && model.finite === undefined)
    throw new CapabilityError(
      "only a linear Gaussian or finite model has restarts, so this fit does not split into jobs",
    );
  const split = submission.split(
    "parallelFit",
    fitMethods(),
    ["kalman", "forward-backward", "em-hmm"],
    model,
  );
  const settings = withSeed({ ...split.options, method: split.method });
  const shared = { model: sent, options: sendOptions(settings), data: readTrainingData(model, data) };
  const stages = fitStages(model, shared.data, submission.resolve(settings));
  // The workers draw from copies of a caller's stream, which must still advance.
  options.random?.split();
  return split.finish(stages.combine(await submission.run("restarts", shared, count(stages.starts))));
}
