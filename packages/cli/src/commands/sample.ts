import { sample, sampleMethods, type SampleResult } from "@seqbayes/mcmc";
import { OptionError } from "@seqbayes/models";
import type { Command } from "commander";
import type { Io } from "../io.js";
import { outcomeFindings, paramTable } from "../job/findings.js";
import { jobCommand, type JobFlags, repeated, toNumber } from "../job/flags.js";
import { compute, type Job, loadJob } from "../job/job.js";
import { methodOptions } from "../job/method-options.js";
import { addParallelFlags, computeInParallel, type ParallelFlags, wantsParallel } from "../job/parallel.js";
import { blamingCheckpoint, checkpointOptions } from "../job/sample-checkpoint.js";
import { counted, rounded } from "../text.js";
import { deliver, type Findings } from "../write/deliver.js";
import { drawColumns } from "../write/draws.js";
import type { Fact, TextTable } from "../write/summary.js";

interface SampleFlags extends JobFlags, ParallelFlags {
  readonly chains?: number;
  readonly warmup?: number;
  readonly stateParticles?: number;
  readonly bandwidth?: number;
  readonly fix?: readonly string[];
}

/** The headers of the figures that each chain reports. */
const CHAIN_FIGURES: Readonly<Record<string, string>> = {
  acceptanceRate: "accepted",
  logLikelihoodSd: "sd of log-likelihood",
  failures: "model failures",
};

/** `seqbayes sample`. */
export function addSample(program: Command, io: Io): void {
  const command = jobCommand(
    program,
    "sample",
    "draw from the posterior of the parameters, which need priors",
  );
  addParallelFlags(command, "the chains of pmmh or pgas")
    .optionsGroup("Sample:")
    .option(
      "--chains <n>",
      "the number of chains (default: 4), each keeping --iterations draws (default: 2000)",
      toNumber,
    )
    .option("--warmup <n>", "iterations that tune each chain and are dropped (default: 1000)", toNumber)
    .option(
      "--state-particles <n>",
      "for smc2, the size of each parameter particle's filter (default: automatic)",
      toNumber,
    )
    .option(
      "--bandwidth <share>",
      "for liu-west, kcpf-as and kernel-smcmc, the kernel's width, from 0 to 1",
      toNumber,
    )
    .option(
      "--fix <name>",
      "hold a parameter, or an entry such as P[0][1], at its value (repeatable)",
      repeated,
    )
    .option("--checkpoint <file.json>", "save the run there as it goes; the same command then resumes it")
    .action(async (modelPath: string, dataPath: string, flags: SampleFlags) => {
      const { chains, warmup, stateParticles, bandwidth, fix: fixed, checkpoint } = flags;
      const options = methodOptions(flags, { chains, warmup, stateParticles, bandwidth, fixed });
      const named = sampleMethods().find(({ id }) => id === options.method);
      if (checkpoint !== undefined && named?.options.includes("resume") === false)
        throw new OptionError(`--checkpoint is for Markov chains, and ${named.id} runs none`);
      const isParallel = wantsParallel(flags, ["auto", "pmmh", "pgas"]);
      const job = await loadJob(modelPath, dataPath, flags, io);
      const saving = checkpoint === undefined ? {} : await checkpointOptions(checkpoint);
      const result = isParallel
        ? await computeInParallel(job, flags, options, (library) => library.parallelSample)
        : compute(job, (run) =>
            blamingCheckpoint(checkpoint, () =>
              sample(job.model, job.dataset.columns, { ...options, ...saving, ...run }),
            ),
          );
      await deliver(sampleFindings(job, result, flags), flags, io);
    });
}

function sampleFindings(job: Job, result: SampleResult, flags: SampleFlags): Findings {
  const { model, dataset } = job;
  const { posterior, draws, weights, logEvidence, states = {} } = result;
  const outcome = outcomeFindings(job, result, flags);
  const [chains] = Object.values(draws);
  const size = weights
    ? counted(weights.length, "particle")
    : `${counted(chains.length, "chain")} of ${counted(chains[0].length, "draw")}`;
  const evidence: Fact[] = logEvidence === undefined ? [] : [["log evidence", rounded(logEvidence, 7)]];
  const fixed = paramTable(model).rows.filter(([label]) => !Object.hasOwn(posterior, label));
  const tables = [posteriorTable(result), { headers: ["fixed", "value"], rows: fixed }, chainTable(result)];
  return {
    ...outcome,
    title: "Posterior",
    facts: [
      ...outcome.facts.map(([label, value]): Fact => [
        label.replace(/^log-likelihood$/, "$& at the mean"),
        value,
      ]),
      ...evidence,
      ["sample", size],
    ],
    tables,
    columns: () => drawColumns(result),
    sections: (report) => [
      report.tableSection("Parameters", ...tables),
      report.drawSection(result),
      report.dataSection(model, dataset),
      report.stateSection("States, with the parameters integrated out", dataset, states),
      report.diagnosticSection(dataset, weights && result.diagnostics),
      report.modelSection(job),
    ],
  };
}

function posteriorTable({ posterior, weights }: SampleResult): TextTable {
  const whole = (size = NaN): string => rounded(Math.round(size));
  const rows = Object.entries(posterior).map(([label, { mean, sd, quantiles, rhat = NaN, ess, essTail }]) => {
    // Enough digits to tell the quantiles apart, however far from zero they lie.
    const digits = Math.min(Math.max(Math.ceil(Math.log10(Math.abs(mean) / sd)) + 3 || 0, 4), 15);
    const [centre, ...spread] = [mean, quantiles["2.5%"], quantiles["50%"], quantiles["97.5%"]].map((value) =>
      rounded(value, digits),
    );
    const mixing = weights ? [] : [whole(essTail), rhat < 1000 ? rhat.toFixed(3) : rounded(rhat, 2)];
    return [label, centre, rounded(sd, 3), ...spread, whole(ess), ...mixing];
  });
  const mixing = weights ? [] : ["tail ESS", "R-hat"];
  return { headers: ["parameter", "mean", "sd", "2.5%", "50%", "97.5%", "ESS", ...mixing], rows };
}

/** No rows for a cloud, whose diagnostics go by row of the data. */
function chainTable({ diagnostics = {}, weights }: SampleResult): TextTable {
  const figures = weights ? [] : Object.entries(diagnostics);
  const cell = (value: number): string => rounded(value, Number.isInteger(value) ? 15 : 2);
  return {
    headers: ["chain", ...figures.map(([name]) => CHAIN_FIGURES[name] ?? name)],
    rows: Array.from(figures[0]?.[1] ?? [], (_, c) => [
      String(c + 1),
      ...figures.map(([, values]) => cell(values[c])),
    ]),
  };
}
