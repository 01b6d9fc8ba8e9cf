import { OptionError } from "@seqbayes/models";
import type { JobKind } from "@seqbayes/parallel";
import type { Command } from "commander";
import type { Io } from "../io.js";
import { repeated, toNumber } from "../job/flags.js";
import { type ParallelFlags, REDIS_HELP, redisOptions, toThreads, withOwnErrors } from "../job/parallel.js";
import { counted } from "../text.js";

interface WorkerFlags extends ParallelFlags {
  readonly module?: readonly string[];
  readonly kind?: readonly JobKind[];
  readonly stallSeconds?: number;
}

/** `seqbayes worker`. */
export function addWorker(program: Command, io: Io): void {
  program
    .command("worker")
    .description("run the jobs that commands with --redis submit, until it is stopped")
    .requiredOption("--redis <url>", REDIS_HELP)
    .option("--queue <name>", "the queue to serve (default: default)")
    .option("--threads <n>", "how many jobs to run at once (default: one for each core)", toThreads)
    .option("--module <name=file>", "let jobs use the exports of this JavaScript file (repeatable)", repeated)
    .option(
      "--kind <kind>",
      "run only jobs of this kind, such as chains (repeatable; default: all)",
      repeated,
    )
    .option(
      "--stall-seconds <s>",
      "a job whose worker is silent this long goes to another (default: 30)",
      toNumber,
    )
    .action(async (flags: WorkerFlags) => {
      const { threads, kind: kinds, stallSeconds } = flags;
      const modules = Object.fromEntries((flags.module ?? []).map(readModule));
      const { startWorker } = await import("@seqbayes/parallel/cluster");
      const worker = await withOwnErrors(() =>
        startWorker({ ...redisOptions(flags, io), threads, kinds, stallSeconds, modules }),
      );
      const stopped = nextSignal();
      io.stderr.write(
        `Serving the queue ${worker.queue} at ${worker.address} on ${counted(worker.threads, "thread")}.\n`,
      );
      await stopped;
      io.stderr.write("Finishing the jobs in hand. Interrupt again to leave them to another worker.\n");
      await worker.close();
    });
}

function readModule(text: string): [name: string, file: string] {
  const match = /^([^=]+)=(.+)$/s.exec(text);
  if (match === null) throw new OptionError(`--module takes name=file, but got ${text}`);
  return [match[1], match[2]];
}

/** Waits for the first request to stop. The second has its default action. */
function nextSignal(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      process.off("SIGINT", stop).off("SIGTERM", stop);
      resolve();
    };
    process.on("SIGINT", stop).on("SIGTERM", stop);
  });
}
