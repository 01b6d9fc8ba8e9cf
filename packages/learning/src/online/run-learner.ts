import {
  BootstrapFilter,
  feedFilter,
  ForwardFilter,
  KalmanFilter,
  type OnlineFilter,
} from "@seqbayes/filters";
import type { Model, ModelOffering, Outcome, RunOptions, Sequences, Series } from "@seqbayes/models";
import { checkOptionNames, stepsOf, trackProgress, wholeNumber, readSequences } from "@seqbayes/models";
import { fitResult } from "../core/fit-result.js";
import type { FitIterate, FitResult } from "../core/index.js";
import type { OnlineLearner } from "./online-learner.js";

/** The options of {@link runLearner}. */
export interface RunLearnerOptions extends RunOptions {
  /** How many times to pass over the data. Default: 1. */
  readonly iterations?: number;
}

/** About how many estimates the trace keeps. */
const TRACE_LENGTH = 200;
/** Fewer rows than this for each free parameter earn a warning. */
const ROWS_PER_PARAMETER = 1000;

/**
 * Takes a learner through stored data, each sequence from its own start. In the result, `iterations` and the trace
 * count rows, and the log-likelihood comes from one more pass at the fitted parameters.
 */
export function runLearner<Fitted extends Model>(
  learner: OnlineLearner<Fitted>,
  data: Sequences,
  options: RunLearnerOptions = {},
): FitResult<Fitted> {
  checkOptionNames("runLearner", options, ["iterations", "onProgress", "signal"]);
  const sequences = readSequences(learner.current, data);
  const passes = wholeNumber("iterations", options.iterations ?? 1);
  const total = passes * sequences.reduce((sum, { length }) => sum + length, 0);
  const report = trackProgress(options, "learning", total);
  const trace: FitIterate[] = [{ iteration: 0, params: learner.params }];
  const every = Math.ceil(total / TRACE_LENGTH);
  let done = 0;
  for (let pass = 0; pass < passes; pass++) {
    for (const series of sequences) {
      const stepAt = stepsOf(learner.current, series);
      for (let time = 0; time < series.length && learner.impossibleAt === undefined; time++) {
        learner.advance(stepAt(time));
        if (++done % every === 0 || done === total) trace.push({ iteration: done, params: learner.params });
        report(done);
      }
    }
  }

  const { model, freeParameters } = learner;
  const outcome = learner.outcome();
  const scored = outcome.impossibleAt === undefined ? score(model, sequences, outcome.seed, options) : [];
  const warnings = [...outcome.warnings, ...scored.flatMap((part) => part.warnings)];
  if (scored.length > 0 && learner.rows < ROWS_PER_PARAMETER * freeParameters) {
    warnings.push(
      `${learner.rows} rows are few for a streaming method, so the estimates may still lean on their start. Raise iterations, the passes over the data, or use a batch method.`,
    );
  }
  return fitResult(sequences, {
    ...outcome,
    ...scored.find(({ impossibleAt }) => impossibleAt !== undefined),
    ...{ method: outcome.method, model, freeParameters, trace, warnings },
    logLikelihood: scored.length > 0 ? scored.reduce((sum, part) => sum + part.logLikelihood, 0) : -Infinity,
    stopReason: "end-of-data",
    iterations: done,
  });
}

function score(model: Model, sequences: readonly Series[], seed = 0, { signal }: RunOptions): Outcome[] {
  const offering = model as ModelOffering;
  const createFilter = (index: number): OnlineFilter => {
    if (model.linearGaussian) return new KalmanFilter(offering);
    if (model.finite) return new ForwardFilter(offering);
    return new BootstrapFilter(offering, { seed: (seed % 2 ** 32) + index + 1 });
  };
  return sequences.map((series, index) => {
    const filter = createFilter(index);
    feedFilter(filter, series, { signal });
    const { method, logLikelihood, params, warnings, impossibleAt } = filter.outcome();
    return { method, logLikelihood, params, warnings, impossibleAt };
  });
}
