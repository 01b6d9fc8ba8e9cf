import { fit, type FitResult } from "@seqbayes/learning";
import { saveModel, type StateResult } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import type { Command } from "commander";
import { isBadInput } from "../errors.js";
import type { Io } from "../io.js";
import { outcomeFindings, paramTable, stateColumns } from "../job/findings.js";
import { jobCommand, repeated, toNumber } from "../job/flags.js";
import { compute, type Job, loadJob } from "../job/job.js";
import { methodOptions } from "../job/method-options.js";
import { addParallelFlags, computeInParallel, type ParallelFlags, wantsParallel } from "../job/parallel.js";
import { counted, rounded } from "../text.js";
import { deliver, type Findings } from "../write/deliver.js";
import { fitStream, type StreamFlags, wantsStream } from "./fit-stream.js";

interface FitFlags extends StreamFlags, ParallelFlags {
  readonly fix?: readonly string[];
}

/** `seqbayes fit`. */
export function addFit(program: Command, io: Io): void {
  const command = jobCommand(program, "fit", "estimate the parameters by maximum likelihood");
  addParallelFlags(command, "the starts that --option restarts=N asks for")
    .optionsGroup("Fit:")
    .option(
      "--fix <name>",
      "hold a parameter, or an entry such as P[0][1], at its value (repeatable)",
      repeated,
    )
    .option("--save <file.json>", "store the fitted model, which any command then takes as its model")
    .option(
      "--every <n>",
      "with a streaming method, print the estimates every n rows (default: 100)",
      toNumber,
    )
    .option("--checkpoint <file.json>", "with a streaming method, keep its state here, and resume from it")
    .action(async (modelPath: string, dataPath: string, flags: FitFlags) => {
      const options = methodOptions(flags, { fixed: flags.fix });
      const isParallel = wantsParallel(flags, ["auto", "kalman", "forward-backward", "em-hmm"]);
      if (wantsStream(dataPath, flags)) return fitStream([modelPath, dataPath], flags, options, io);
      const job = await loadJob(modelPath, dataPath, flags, io);
      const result = isParallel
        ? await computeInParallel(job, flags, options, (library) => library.parallelFit<Job["model"]>)
        : compute(job, (run) => fit(job.model, job.dataset.columns, { ...options, ...run }));
      const fitted = { ...job, model: result.model };
      const showsStates = flags.json || flags.out !== undefined || flags.report !== undefined;
      const smoothed = showsStates ? smoothFitted(fitted, result, flags) : undefined;
      await deliver(fitFindings(fitted, result, smoothed, flags), flags, io);
    });
}

/** The states at the fitted parameters. If they cannot be had, the fit is still worth having. */
function smoothFitted(job: Job, { seed }: FitResult, { particles }: FitFlags): StateResult | undefined {
  const isExact = job.model.linearGaussian !== undefined || job.model.finite !== undefined;
  const options = isExact ? {} : { seed, particles };
  try {
    const smoothed = compute(job, (run) => smooth(job.model, job.dataset.columns, { ...options, ...run }));
    job.warnings.push(...smoothed.warnings);
    return smoothed;
  } catch (error) {
    if (!isBadInput(error)) throw error;
    job.warnings.push(`The states at the fitted parameters are left out: ${error.message}.`);
    return undefined;
  }
}

function fitFindings(
  job: Job,
  result: FitResult,
  smoothed: StateResult | undefined,
  flags: FitFlags,
): Findings {
  const { model, dataset } = job;
  const { states = {}, diagnostics } = smoothed ?? {};
  const outcome = outcomeFindings(job, result, flags);
  const params = paramTable(model, result.standardErrors);
  return {
    ...outcome,
    title: "Fitted parameters",
    facts: [
      ...outcome.facts,
      ["AIC", rounded(result.aic, 7)],
      ["BIC", rounded(result.bic, 7)],
      ["stopped", `${result.stopReason} after ${counted(result.iterations, "iteration")}`],
    ],
    tables: [params],
    json: { ...outcome.json, model: undefined, states, statesMethod: smoothed?.method },
    columns: () => stateColumns(dataset, states),
    sections: (report) => [
      report.tableSection("Parameters", params),
      report.dataSection(model, dataset),
      report.stateSection("Smoothed states at the fitted parameters", dataset, states),
      report.traceSection(result),
      report.diagnosticSection(dataset, diagnostics),
      report.residualSection(dataset, outcome.residuals),
      report.modelSection(job),
    ],
    saved: () => saveModel(model),
  };
}
