import { smooth } from "@seqbayes/smoothers";
import type { Command } from "commander";
import type { Io } from "../io.js";
import { stateFindings } from "../job/findings.js";
import { jobCommand, type JobFlags } from "../job/flags.js";
import { compute, loadJob } from "../job/job.js";
import { methodOptions } from "../job/method-options.js";
import { deliver } from "../write/deliver.js";

/** `seqbayes smooth`. */
export function addSmooth(program: Command, io: Io): void {
  jobCommand(program, "smooth", "the hidden states at each row, given all the data").action(
    async (modelPath: string, dataPath: string, flags: JobFlags) => {
      const options = methodOptions(flags);
      const job = await loadJob(modelPath, dataPath, flags, io);
      const result = compute(job, (run) => smooth(job.model, job.dataset.columns, { ...options, ...run }));
      await deliver(stateFindings("Smoothed states", job, result, flags), flags, io);
    },
  );
}
