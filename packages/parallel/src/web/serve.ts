import { checkOptionNames } from "@seqbayes/models";
import type { Registry } from "../core/api.js";
import { type JobRunner, prepareBatch, readKinds } from "../jobs/runner.js";

/** One job. The first of a batch that a worker gets brings what the batch shares. */
export interface Request {
  readonly shared?: string;
  readonly input: string;
}

/** The part of a Web Worker's global scope that is used. */
export interface WorkerScope {
  postMessage(message: unknown): void;
  addEventListener(type: "message", listener: (event: object) => void): void;
}

/**
 * Makes a Web Worker run the jobs of a `webWorkerExecutor`. Call `serveJobs(self)` in the worker's script, before
 * any `await`. Other messages pass by untouched.
 */
export function serveJobs(scope: WorkerScope, options: Registry = {}): void {
  checkOptionNames("serveJobs", options, ["modules", "kinds"]);
  const registry = { modules: options.modules, kinds: readKinds(options.kinds) };
  let runJob: JobRunner;
  scope.addEventListener("message", (event) => {
    const { seqbayes: request } = ((event as { data?: unknown }).data ?? {}) as { seqbayes?: Request };
    if (request === undefined) return;
    if (request.shared !== undefined) runJob = prepareBatch(request.shared, registry);
    scope.postMessage({ seqbayes: runJob(request.input) });
  });
}
