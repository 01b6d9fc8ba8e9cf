import { existsSync, rmSync, statSync } from "node:fs";
import { compile } from "@seqbayes/formula";
import { unbiasedSmoother } from "@seqbayes/mcmc";
import { parallelSmooth } from "@seqbayes/parallel";
import { expect, it, onTestFinished } from "vitest";
import { clusterExecutor, ClusterError } from "../../src/cluster/index.js";
import { inLab, LAB } from "../cases.js";
import { highest } from "../lab.js";
import { path, scratch, start, startMachine, startRedis, until } from "./machines.js";

const EQUATIONS = "x[0] ~ normal(0, 1)\nx[t] ~ normal(0.9 * x[t-1], 0.5)\ny[t] ~ normal(0, exp(x[t] / 2))";
const DATA = [0.3, -1.2, null, 2.1];
const OPTIONS = { replicates: 12, particles: 8, seed: 1, pathStatistic: inLab("watched") };
const model = compile(EQUATIONS);

let calls = 0;
const expected = unbiasedSmoother(model, DATA, {
  ...OPTIONS,
  pathStatistic: (states) => (calls++, highest(states)),
});

/** A worker that stands still in the middle of a job, half-way through the run, until it is released. */
async function pausingWorker(url: string, flags?: string[], pauses = true) {
  const at = scratch();
  const env = {
    LAB_CALLS: at("calls"),
    LAB_PAUSED: at("paused"),
    LAB_PAUSE_AT: String(pauses && calls >> 1),
  };
  return {
    ...(await startMachine(url, env, flags)),
    paused: () => until(() => existsSync(at("paused"))),
    release: () => rmSync(at("paused")),
    calls: () => statSync(at("calls")).size,
  };
}

async function submit(redis: string, options = {}) {
  const notices = [];
  const progress = [];
  const executor = await clusterExecutor({
    redis,
    modules: { lab: LAB },
    onNotice: (text) => notices.push(text),
    ...options,
  });
  onTestFinished(() => executor.close());
  const result = parallelSmooth(model, DATA, {
    ...OPTIONS,
    executor,
    onProgress: ({ done }) => progress.push(done),
  });
  result.catch(() => undefined);
  return { result, notices, progress };
}

it("runs a killed worker's job again on another", async () => {
  const redis = await startRedis();
  const flags = ["--threads", "1", "--stall-seconds", "1"];
  const doomed = await pausingWorker(redis.url, flags);
  const { result, progress } = await submit(redis.url);
  await doomed.paused();
  await doomed.kill();
  const other = await startMachine(redis.url, {}, flags);
  expect(await result).toEqual(expected);
  expect(progress).toEqual([...Array(13).keys()]);
  await other.says("lost its worker, and will run again");
});

it("leaves a job that outlasts the stall time with its worker", async () => {
  const redis = await startRedis();
  const worker = await pausingWorker(redis.url, ["--threads", "1", "--stall-seconds", "2"]);
  const { result } = await submit(redis.url);
  await worker.paused();
  await new Promise((resolve) => setTimeout(resolve, 6500));
  worker.release();
  expect(await result).toEqual(expected);
  expect(worker.calls()).toBe(calls);
});

it("lets a submitter that was killed take up its jobs, and computes none twice", async () => {
  const redis = await startRedis();
  const worker = await pausingWorker(redis.url);
  const args = [path("submit.js"), redis.url, EQUATIONS, JSON.stringify(DATA), JSON.stringify(OPTIONS)];
  const first = start(process.execPath, args);
  await worker.paused();
  await first.kill();
  worker.release();
  await until(() => worker.calls() === calls);
  const { stdout, stderr } = await start(process.execPath, args).ended;
  expect([JSON.parse(stdout), stderr]).toEqual([JSON.parse(JSON.stringify(expected)), ""]);
  expect(worker.calls()).toBe(calls);
  expect(await redis.ask("keys", "*[0-9a-f][0-9a-f][0-9a-f][0-9a-f][0-9a-f][0-9a-f]*")).toBe("");
});

it.each([
  ["with persistence", ["--appendonly", "yes", "--appendfsync", "always"]],
  ["that forgets everything", []],
])("goes on through the restart of a Redis %s", async (_, persistence) => {
  const redis = await startRedis((port) => ["--port", port, ...persistence]);
  const worker = await pausingWorker(redis.url);
  const { result, notices, progress } = await submit(redis.url);
  await worker.paused();
  await redis.kill();
  await worker.says("Lost Redis");
  worker.release();
  await redis.boot();
  expect(await result).toEqual(expected);
  expect(progress).toEqual([...Array(13).keys()]);
  expect(notices).toContain(`Redis at 127.0.0.1:${redis.port} is back.`);
  if (persistence.length > 0) expect(worker.calls()).toBe(calls);
});

it("says when it has no worker, and gives up on a Redis that stays away", async () => {
  const redis = await startRedis();
  const { result, notices } = await submit(redis.url, { outageSeconds: 2 });
  await until(() => notices.length > 0);
  expect(notices).toEqual(["No worker serves the queue default; waiting for one."]);
  await redis.kill();
  await expect(result).rejects.toThrow(ClusterError);
});

it("finishes the job in hand when a worker is told to stop, and ends at once without Redis", async () => {
  const redis = await startRedis();
  const leaving = await pausingWorker(redis.url);
  const { result } = await submit(redis.url);
  await leaving.paused();
  const ended = leaving.kill("SIGTERM");
  await leaving.says("Finishing the jobs in hand");
  leaving.release();
  expect((await ended).code).toBe(0);
  const other = await pausingWorker(redis.url, undefined, false);
  expect(await result).toEqual(expected);
  expect(leaving.calls() + other.calls()).toBe(calls);
  await redis.kill();
  await other.says("Lost Redis");
  expect((await other.kill("SIGTERM")).code).toBe(0);
});
