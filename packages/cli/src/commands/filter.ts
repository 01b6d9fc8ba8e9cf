import { filter } from "@seqbayes/filters";
import type { Command } from "commander";
import type { Io } from "../io.js";
import { stateFindings } from "../job/findings.js";
import { jobCommand, type JobFlags } from "../job/flags.js";
import { compute, loadJob } from "../job/job.js";
import { methodOptions } from "../job/method-options.js";
import { deliver } from "../write/deliver.js";

/** `seqbayes filter`. */
export function addFilter(program: Command, io: Io): void {
  jobCommand(program, "filter", "the hidden states at each row, given the data up to that row").action(
    async (modelPath: string, dataPath: string, flags: JobFlags) => {
      const options = methodOptions(flags);
      const job = await loadJob(modelPath, dataPath, flags, io);
      const result = compute(job, (run) => filter(job.model, job.dataset.columns, { ...options, ...run }));
      await deliver(stateFindings("Filtered states", job, result, flags), flags, io);
    },
  );
}
