import { DataError, localLevel, OptionError } from "@seqbayes/models";
import {
  filterEach,
  inProcessExecutor,
  parallelSample,
  parallelSmooth,
  serveJobs,
  webWorkerExecutor,
} from "@seqbayes/parallel";
import { afterAll, describe, expect, it } from "vitest";
import { threadExecutor } from "../src/threads/index.js";
import { CASES, inLab, LAB, levels, volatility, y } from "./cases.js";
import * as lab from "./lab.js";

/** A worker on a message channel, which copies messages as a browser does. `sent` gathers them. */
function channelWorker(registry, sent = []) {
  const { port1, port2 } = new MessageChannel();
  serveJobs(port2, registry);
  return {
    postMessage: (message) => (sent.push(message), port1.postMessage(message)),
    addEventListener: (type, listener) => port1.addEventListener(type, listener),
    terminate: () => port1.close(),
  };
}

const modules = { lab };
// Threads run the built package, so these tests need `pnpm build`.
const threads = await threadExecutor({ threads: 2, modules: { lab: LAB } });
const executors = {
  "in-process": inProcessExecutor({ modules }),
  "three Web Workers": webWorkerExecutor({ workers: 3, modules, create: () => channelWorker({ modules }) }),
  threads,
};
afterAll(() => Promise.all(Object.values(executors).map((executor) => executor.close())));

it.each(CASES)(
  "%s: every back end gives the bits of the synchronous call",
  async (_, { expected, actual }) => {
    const wanted = expected();
    for (const [name, executor] of Object.entries(executors))
      expect(await actual({ executor, jobSize: name === "in-process" ? 2 : 1 }), name).toEqual(wanted);
  },
);

describe.each(Object.entries(executors))("%s", (_, executor) => {
  it("passes on a job's error with its class and place, and goes on working", async () => {
    const failing = filterEach(volatility, [y], { particles: 0, executor });
    await expect(failing).rejects.toThrow(OptionError);
    await expect(failing).rejects.toThrow(/^series 0: particles must be a whole number/);
    const { results } = await filterEach(localLevel({ initialMean: 0, initialVariance: 1 }), [[1, 2]], {
      executor,
    });
    expect(results[0].states.level.mean[1]).toBeCloseTo(1.4, 12);
  });

  it("keeps calls apart that run at once", async () => {
    const calls = [1, 2, 3, 4, 5, 6].map(
      (levelVariance) => (where) =>
        filterEach(localLevel({ levelVariance }), [levels, y, levels], { seed: 1, ...where }),
    );
    expect(await Promise.all(calls.map((call) => call({ executor })))).toEqual(
      await Promise.all(calls.map((call) => call({}))),
    );
  });
});

it.each(["in-process", "three Web Workers"])("%s stops with the reason of an abort", async (name) => {
  const controller = new AbortController();
  const onProgress = ({ done }) =>
    done > 0 && queueMicrotask(() => controller.abort(new DataError("enough")));
  const options = { executor: executors[name], onProgress, signal: controller.signal };
  await expect(filterEach(localLevel(), Array(50).fill(y), options)).rejects.toThrow("enough");
});

describe("Web Workers", () => {
  it("get the data once each", async () => {
    const sent = [];
    const executor = webWorkerExecutor({ workers: 2, create: () => channelWorker({}, sent) });
    await parallelSmooth(volatility, [0.123456789, 1], { replicates: 9, particles: 4, seed: 1, executor });
    await executor.close();
    expect(sent).toHaveLength(9);
    expect(sent.filter((message) => JSON.stringify(message).includes("0.123456789"))).toHaveLength(2);
  });

  it("run only the kinds and modules that their script registered", async () => {
    const executor = webWorkerExecutor({
      workers: 1,
      modules,
      create: () => channelWorker({ kinds: ["series"] }),
    });
    await expect(parallelSample(volatility, y, { executor })).rejects.toThrow(
      "does not run jobs of kind chains",
    );
    await expect(filterEach(inLab("drift"), [y], { executor })).rejects.toThrow(
      "no module lab is registered",
    );
    await executor.close();
    await expect(filterEach(volatility, [y], { executor })).rejects.toThrow("has been closed");
  });

  it("fail the call when their script does not load", async () => {
    const create = () => ({
      postMessage: () => undefined,
      terminate: () => undefined,
      addEventListener: (type, listener) => type === "error" && setTimeout(listener, 0, {}),
    });
    await expect(filterEach(volatility, [y], { executor: webWorkerExecutor({ create }) })).rejects.toThrow(
      "its script did not load",
    );
  });
});

describe("threads", () => {
  it("fail the call, and drop no replicate, when a thread dies", async () => {
    const options = {
      replicates: 2,
      jobSize: 2,
      particles: 4,
      pathStatistic: inLab("fatal"),
      executor: threads,
    };
    await expect(parallelSmooth(volatility, y, options)).rejects.toThrow("exited with code: 3");
  });

  it("stop in the middle of a long job", async () => {
    const options = { chains: 1, iterations: 1e7, executor: threads, signal: AbortSignal.timeout(100) };
    await expect(parallelSample(volatility, y, options)).rejects.toThrow(/timeout/);
  });

  it("refuse a bad count, or a module that is not there", async () => {
    await expect(threadExecutor({ threads: 0 })).rejects.toThrow("threads must be a whole number");
    await expect(threadExecutor({ modules: { gone: "absent.js" } })).rejects.toThrow(
      "cannot load the module gone",
    );
  });
});
