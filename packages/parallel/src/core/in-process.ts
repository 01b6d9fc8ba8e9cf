import { checkOptionNames } from "@seqbayes/models";
import { prepareBatch } from "../jobs/runner.js";
import type { Executor, Registry } from "./api.js";
import { outputOf } from "./errors.js";
import { lifetime, runLanes } from "./lanes.js";

/** How many milliseconds of jobs may pass before timers and input get a turn. */
const TURN = 50;

/** Runs the jobs in turn on this thread. It is the default, so name it only to register modules. */
export function inProcessExecutor(options: Pick<Registry, "modules"> = {}): Executor {
  checkOptionNames("inProcessExecutor", options, ["modules"]);
  const { modules = {} } = options;
  const { closed, end } = lifetime();
  return {
    modules,
    async run({ shared, inputs }, onOutput, signal) {
      const runJob = prepareBatch(shared, { modules });
      let due = performance.now() + TURN;
      await runLanes(1, inputs.length, [signal, closed], async (index) => {
        onOutput(index, outputOf(runJob(inputs[index])));
        if (performance.now() < due) return;
        await new Promise((resolve) => setTimeout(resolve));
        due = performance.now() + TURN;
      });
    },
    close: async () => end(),
  };
}
