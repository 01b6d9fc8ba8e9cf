// The script of each thread.
import { workerData } from "piscina";
import type { Modules } from "../core/api.js";
import type { Reply } from "../core/errors.js";
import { Recent } from "../core/recent.js";
import { type JobRunner, prepareBatch } from "../jobs/runner.js";
import { loadModules } from "./modules.js";
import type { Task, ThreadData } from "./pool.js";

const batches = new Recent<JobRunner>(4);
let modules: Modules | undefined;

export async function runTask({ shared, input }: Task): Promise<Reply> {
  const { urls, kinds } = workerData as ThreadData;
  modules ??= await loadModules(urls);
  const prepare = (): JobRunner => prepareBatch(Buffer.from(shared.bytes).toString(), { modules, kinds });
  return batches.get(shared.id, prepare)(input);
}
