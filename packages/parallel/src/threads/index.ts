import { setMaxListeners } from "node:events";
import { checkOptionNames } from "@seqbayes/models";
import type { Executor } from "../core/api.js";
import { outputOf } from "../core/errors.js";
import { lifetime, runLanes } from "../core/lanes.js";
import { shareText, startPool, type ThreadOptions } from "./pool.js";

export type { ModuleFiles } from "./modules.js";
export type { ThreadOptions };

/** Runs jobs on a pool of Node's threads. Keep it for many calls, and close it at the end. */
export async function threadExecutor(options: ThreadOptions = {}): Promise<Executor> {
  checkOptionNames("threadExecutor", options, ["threads", "modules"]);
  const pool = await startPool(options);
  const { closed, end } = lifetime();
  setMaxListeners(0, closed);
  return {
    modules: pool.modules,
    async run(batch, onOutput, signal) {
      const shared = shareText(batch.shared);
      // Two lanes a thread keep a job waiting for it while its last output is read.
      await runLanes(2 * pool.threads, batch.inputs.length, [signal, closed], async (index, stop) => {
        const reply = await pool.run({ shared, input: batch.inputs[index] }, stop);
        onOutput(index, outputOf(reply));
      });
    },
    close() {
      end();
      return pool.close();
    },
  };
}
