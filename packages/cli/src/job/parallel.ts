// @seqbayes/parallel is not in the bundle, and is loaded only when a flag asks for it.
import type { Data, Outcome } from "@seqbayes/models";
import { OptionError, SeqbayesError, wholeNumber } from "@seqbayes/models";
import type * as Parallel from "@seqbayes/parallel";
import { type Command, Option } from "commander";
import type { Io } from "../io.js";
import { printable } from "../text.js";
import { progressBar } from "../write/progress.js";
import { type JobFlags, toValue } from "./flags.js";
import { compute, type Job } from "./job.js";

/** The flags that say where jobs run. */
export interface ParallelFlags {
  readonly threads?: number;
  readonly redis?: string;
  readonly queue?: string;
}

type Call<Result> = (model: Job["model"], data: Data, options: object) => Promise<Result>;

const SERIAL_FLAGS = ["checkpoint", "every"];

export const REDIS_HELP =
  "redis://host:port, or rediss:// for TLS; SEQBAYES_REDIS_PASSWORD may hold the password";

/** Reads the value of `--threads`. */
export const toThreads = (text: string): number => wholeNumber("--threads", toValue(text));

/** Adds {@link ParallelFlags}, for a command whose jobs are `what`. */
export function addParallelFlags(command: Command, what: string): Command {
  return command
    .optionsGroup("In parallel, with the same result:")
    .addOption(
      new Option("--threads <n>", `run ${what} on this many threads`)
        .argParser(toThreads)
        .conflicts(["redis", ...SERIAL_FLAGS]),
    )
    .addOption(
      new Option("--redis <url>", `run them on the workers of ${REDIS_HELP}`).conflicts(SERIAL_FLAGS),
    )
    .option("--queue <name>", "with --redis, the queue that the workers serve (default: default)");
}

/** Whether the flags ask for threads or a cluster. They may do so only with one of `methods`. */
export function wantsParallel(flags: ParallelFlags & JobFlags, methods: readonly string[]): boolean {
  const { threads, redis, queue, method = "auto" } = flags;
  if (queue !== undefined && redis === undefined) throw new OptionError("--queue needs --redis");
  if (threads === undefined && redis === undefined) return false;
  if (methods.includes(method)) return true;
  const named = methods.filter((id) => id !== "auto").join(" or ");
  throw new OptionError(
    `${redis === undefined ? "--threads" : "--redis"} needs a method that splits into independent jobs, and ${method} does not; use --method ${named}`,
  );
}

/** The options with which a submitter or a worker reaches Redis. */
export function redisOptions(
  { redis = "", queue }: ParallelFlags,
  io: Io,
): { redis: string; queue?: string; password?: string; onNotice(notice: string): void } {
  const password = process.env.SEQBAYES_REDIS_PASSWORD || undefined;
  return { redis, queue, password, onNotice: (notice) => io.stderr.write(`${printable(notice)}\n`) };
}

/** As {@link compute}, for the call that `pick` takes from the library, on the executor that the flags ask for. */
export async function computeInParallel<Result extends Outcome>(
  job: Job,
  flags: ParallelFlags,
  options: object,
  pick: (library: typeof Parallel) => Call<Result>,
): Promise<Result> {
  const call = pick(await import("@seqbayes/parallel"));
  const executor = await withOwnErrors(() => openExecutor(flags, job.io));
  const bar = progressBar(job.io.stderr);
  const [settled] = await Promise.allSettled([
    withOwnErrors(() => call(job.model, job.dataset.columns, { ...options, ...bar.options, executor })),
  ]);
  bar.erase();
  await executor.close();
  return compute(job, () => {
    if (settled.status === "rejected") throw settled.reason;
    return settled.value;
  });
}

/** The library has its own copy of the error classes, which `instanceof` would not know. */
export async function withOwnErrors<Value>(action: () => Promise<Value>): Promise<Value> {
  try {
    return await action();
  } catch (error) {
    for (let link = error; link instanceof Error; link = Object.getPrototypeOf(link)) {
      if (link.constructor.name === "SeqbayesError") throw new SeqbayesError((error as Error).message);
    }
    throw error;
  }
}

async function openExecutor(flags: ParallelFlags, io: Io): Promise<Parallel.Executor> {
  if (flags.redis !== undefined) {
    const { clusterExecutor } = await import("@seqbayes/parallel/cluster");
    return clusterExecutor(redisOptions(flags, io));
  }
  const { threadExecutor } = await import("@seqbayes/parallel/threads");
  return threadExecutor({ threads: flags.threads });
}
