import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { fileURLToPath } from "node:url";
import { compile } from "@seqbayes/formula";
import { sample, unbiasedSmoother } from "@seqbayes/mcmc";
import { localLevel } from "@seqbayes/models";
import { type Executor, likelihoodEach, parallelSample, parallelSmooth } from "@seqbayes/parallel";
import { clusterExecutor } from "@seqbayes/parallel/cluster";
import { threadExecutor } from "@seqbayes/parallel/threads";
import { median, race } from "./measure.js";
import type { Peer } from "./peer.js";
import { dailyReturns, volatilityEquations } from "./volatility.js";

const fromRoot = (path: string): string => fileURLToPath(new URL(`../../../${path}`, import.meta.url));
const show = (value: number): number => Number(value.toPrecision(3));

/** A side of a race that is timed by the wall clock, since its work may be elsewhere. It notes how many cores were busy. */
function entrant(name: string, run: (seed: number) => number | Promise<number>): Peer & { busy: number[] } {
  const busy: number[] = [];
  return {
    name,
    busy,
    async time(seed) {
      const [start, before] = [performance.now(), process.cpuUsage()];
      const answer = await run(seed);
      const seconds = (performance.now() - start) / 1000;
      busy.push(process.cpuUsage(before).user / 1e6 / seconds);
      return { answer, seconds };
    },
    close: () => undefined,
  };
}

/** The synchronous call against two warm threads, on chains and on replicates. The answers must be the same bits. */
export async function threadSpeedUp(): Promise<void> {
  const started = performance.now();
  const executor = await threadExecutor({ threads: 2 });
  await likelihoodEach(localLevel(), [[1], [2]], { executor });
  console.log(
    `Two threads start in ${show((performance.now() - started) / 1000)} s, which is not in the table.`,
  );

  // Each call takes some seconds. In the first few, the threads share their cores with their own compilers.
  const y = dailyReturns(250);
  const withPriors = compile(readFileSync(fromRoot("examples/models/volatility-priors.model"), "utf8"));
  const model = volatilityEquations();
  const chains = { chains: 4, warmup: 200, iterations: 500, particles: 200 };
  const replicates = { replicates: 100, particles: 128, warmup: 5, iterations: 10 };
  const tasks = {
    "4 chains of pmmh": [
      entrant("alone", (seed) => sample(withPriors, y, { ...chains, seed }).posterior.rho.mean),
      entrant(
        "threads",
        async (seed) =>
          (await parallelSample(withPriors, y, { ...chains, seed, executor })).posterior.rho.mean,
      ),
    ],
    "100 unbiased replicates": [
      entrant("alone", (seed) => unbiasedSmoother(model, y, { ...replicates, seed }).states.x.mean[0]),
      entrant(
        "threads",
        async (seed) => (await parallelSmooth(model, y, { ...replicates, seed, executor })).states.x.mean[0],
      ),
    ],
  };
  const rows: Record<string, object> = {};
  try {
    for (const [name, sides] of Object.entries(tasks)) {
      const [alone, threads] = await race(sides, 9, 2);
      if (alone.answers.some((answer, round) => answer !== threads.answers[round]))
        throw new Error(`${name}: threads give ${threads.answers}, and one thread ${alone.answers}`);
      const speedUp = show(alone.seconds / threads.seconds);
      rows[name] = {
        "one thread, s": show(alone.seconds),
        "two threads, s": show(threads.seconds),
        "speed-up": speedUp,
        target: 1.7,
        "cores busy": show(median(sides[1].busy)),
      };
    }
  } finally {
    await executor.close();
  }
  console.table(rows);
}

const JOBS = 1000;
const ROUNDS = 3;

/**
 * The cost of a cluster job with next to no work in it, through a Redis on loopback and one worker with one thread.
 * The CPU times of Redis and of the submitter are the part that more workers cannot share.
 */
export async function clusterOverhead(): Promise<void> {
  if (spawnSync("redis-server", ["--version"]).status !== 0) return console.log("redis-server is absent.");
  const port = String(await freePort());
  const redis = `redis://127.0.0.1:${port}`;
  const children = [
    spawn("redis-server", ["--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", tmpdir()]),
  ];
  let executor: Executor | undefined;
  try {
    await lineOf(children[0].stdout, "Ready to accept connections");
    children.push(
      spawn(process.execPath, [
        fromRoot("packages/cli/dist/bin.js"),
        "worker",
        "--redis",
        redis,
        "--threads",
        "1",
      ]),
    );
    await lineOf(children[1].stderr, "Serving the queue");
    executor = await clusterExecutor({ redis });
    const series = Array.from({ length: JOBS }, (_, n) => [n]);
    const call = (seed: number): Promise<unknown> =>
      likelihoodEach(localLevel(), series, { executor, jobSize: 1, seed });
    const clocks = (): number[] => {
      const { user, system } = process.cpuUsage();
      return [performance.now(), 1000 * redisSeconds(port), (user + system) / 1000];
    };
    await call(0);
    const before = clocks();
    for (let round = 1; round <= ROUNDS; round++) await call(round);
    const [wall, server, submitter] = clocks().map((now, k) => (now - before[k]) / (ROUNDS * JOBS));
    console.table({
      "ms a job": {
        "wall clock": show(wall),
        "Redis CPU": show(server),
        "submitter CPU": show(submitter),
        "least job for 100 workers": show(Math.max(9 * wall, 200 * Math.max(server, submitter))),
      },
    });
  } finally {
    await executor?.close();
    for (const child of children.reverse()) child.kill("SIGKILL");
  }
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

async function lineOf(output: Readable, wanted: string): Promise<void> {
  for await (const line of createInterface({ input: output })) if (line.includes(wanted)) return;
  throw new Error(`a process ended without saying "${wanted}"`);
}

function redisSeconds(port: string): number {
  const { stdout } = spawnSync("redis-cli", ["-h", "127.0.0.1", "-p", port, "info", "cpu"], {
    encoding: "utf8",
  });
  return [...stdout.matchAll(/^used_cpu_(?:sys|user):([\d.]+)/gm)].reduce(
    (sum, [, time]) => sum + Number(time),
    0,
  );
}
