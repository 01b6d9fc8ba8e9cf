import { filter } from "@seqbayes/filters";
import type { Command } from "commander";
import type { Io } from "../io.js";
import { stateFindings } from "../job/findings.js";
import { jobCommand, type JobFlags } from "../job/flags.js";
import { compute, loadJob } from "../job/job.js";
import { methodOptions } from "../job/method-options.js";
import { addParallelFlags, computeInParallel, type ParallelFlags, wantsParallel } from "../job/parallel.js";
import { deliver } from "../write/deliver.js";

/** `seqbayes filter`. */
export function addFilter(program: Command, io: Io): void {
  const command = jobCommand(
    program,
    "filter",
    "the hidden states at each row, given the data up to that row",
  );
  addParallelFlags(command, "the islands of islands-independent").action(
    async (modelPath: string, dataPath: string, flags: JobFlags & ParallelFlags) => {
      const options = methodOptions(flags);
      const isParallel = wantsParallel(flags, ["islands-independent"]);
      const job = await loadJob(modelPath, dataPath, flags, io);
      const result = isParallel
        ? await computeInParallel(job, flags, options, (library) => library.parallelFilter)
        : compute(job, (run) => filter(job.model, job.dataset.columns, { ...options, ...run }));
      await deliver(stateFindings("Filtered states", job, result, flags), flags, io);
    },
  );
}
