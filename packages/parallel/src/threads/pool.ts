import { randomUUID } from "node:crypto";
import { availableParallelism } from "node:os";
import { wholeNumber } from "@seqbayes/models";
import { Piscina } from "piscina";
import type { JobKind, Modules } from "../core/api.js";
import type { Reply } from "../core/errors.js";
import { loadModules, locateModules, type ModuleFiles } from "./modules.js";

/** The options of `threadExecutor`. */
export interface ThreadOptions {
  /** Default: as many as the machine has cores. */
  readonly threads?: number;
  /** The modules whose exports jobs may refer to. Default: none. */
  readonly modules?: ModuleFiles;
}

/** What the jobs of a batch share, in memory that every thread can read without a copy being sent. */
export interface SharedText {
  readonly id: string;
  readonly bytes: SharedArrayBuffer;
}

export interface Task {
  readonly shared: SharedText;
  readonly input: string;
}

export interface ThreadData {
  readonly urls: Readonly<Record<string, string>>;
  readonly kinds: readonly JobKind[] | undefined;
}

export interface Pool {
  readonly threads: number;
  readonly modules: Modules;
  /** An abort ends the thread in the middle of the job, and another takes its place. */
  run(task: Task, signal?: AbortSignal): Promise<Reply>;
  close(): Promise<void>;
}

export function shareText(text: string): SharedText {
  const bytes = new SharedArrayBuffer(Buffer.byteLength(text));
  Buffer.from(bytes).write(text);
  return { id: randomUUID(), bytes };
}

export async function startPool(options: ThreadOptions, kinds?: readonly JobKind[]): Promise<Pool> {
  const threads = wholeNumber("threads", options.threads ?? availableParallelism());
  const urls = locateModules(options.modules);
  const modules = await loadModules(urls);
  const pool = new Piscina<Task, Reply>({
    filename: threadScript(),
    name: "runTask",
    minThreads: threads,
    maxThreads: threads,
    workerData: { urls, kinds } satisfies ThreadData,
    // A flag such as --input-type describes the main script, and would stop a thread from loading its own.
    execArgv: process.execArgv.some((flag) => flag.startsWith("--input-type")) ? [] : undefined,
    recordTiming: false,
  });
  // A thread whose script does not load fails with no job in hand, and Piscina would keep the jobs waiting for ever.
  const waiting = new Set<(error: unknown) => void>();
  pool.on("error", (error) => waiting.forEach((reject) => reject(error)));
  return {
    threads,
    modules,
    run: (task, signal) =>
      new Promise((resolve, reject) => {
        waiting.add(reject);
        void pool
          .run(task, { signal })
          .then(resolve, reject)
          .finally(() => waiting.delete(reject));
      }),
    close: () => pool.destroy(),
  };
}

/** In this module's own format, so that a thread and a user's module share one copy of each library. */
function threadScript(): string {
  const here = import.meta.url;
  // The examples and tests run the source, which a thread cannot load.
  if (here.endsWith(".ts")) return new URL("../../dist/threads/thread.js", here).href;
  return new URL(`../threads/thread.${here.endsWith(".cjs") ? "cjs" : "js"}`, here).href;
}
