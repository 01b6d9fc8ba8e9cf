import { chainSmoothMethods, smoothByChain } from "@seqbayes/mcmc";
import { oneOf } from "@seqbayes/models";
import { smooth, smoothMethods } from "@seqbayes/smoothers";
import type { Command } from "commander";
import type { Io } from "../io.js";
import { stateFindings } from "../job/findings.js";
import { jobCommand, type JobFlags } from "../job/flags.js";
import { compute, loadJob } from "../job/job.js";
import { type Method, methodOptions } from "../job/method-options.js";
import { addParallelFlags, computeInParallel, type ParallelFlags, wantsParallel } from "../job/parallel.js";
import { deliver } from "../write/deliver.js";

/** The smoothers, then the methods that run a Markov chain on paths. */
export function allSmoothMethods(): Method[] {
  return [...smoothMethods(), ...chainSmoothMethods()];
}

/** `seqbayes smooth`. */
export function addSmooth(program: Command, io: Io): void {
  const command = jobCommand(program, "smooth", "the hidden states at each row, given all the data");
  addParallelFlags(command, "the replicates of unbiased-smoother").action(
    async (modelPath: string, dataPath: string, flags: JobFlags & ParallelFlags) => {
      const options = methodOptions(flags);
      oneOf("method", options.method ?? "auto", ["auto", ...allSmoothMethods().map(({ id }) => id)]);
      const isParallel = wantsParallel(flags, ["unbiased-smoother", "ccpf"]);
      const job = await loadJob(modelPath, dataPath, flags, io);
      const smoother = chainSmoothMethods().some(({ id }) => id === options.method) ? smoothByChain : smooth;
      const result = isParallel
        ? await computeInParallel(job, flags, options, (library) => library.parallelSmooth)
        : compute(job, (run) => smoother(job.model, job.dataset.columns, { ...options, ...run }));
      await deliver(stateFindings("Smoothed states", job, result, flags), flags, io);
    },
  );
}
