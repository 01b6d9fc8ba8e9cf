import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { inspect } from "node:util";
import { OptionError } from "@seqbayes/models";
import { filterEach, parallelSample, parallelSmooth } from "@seqbayes/parallel";
import { expect, it, onTestFinished } from "vitest";
import { clusterExecutor } from "../../src/cluster/index.js";
import { CASES, inLab, LAB, volatility, y } from "../cases.js";
import { BIN, path, scratch, start, startMachine, startRedis, until } from "./machines.js";

async function connect(options) {
  const executor = await clusterExecutor({ modules: { lab: LAB }, ...options });
  onTestFinished(() => executor.close());
  return executor;
}

it("gives the bits of the synchronous calls, on one thread and on three over two workers", async () => {
  const redis = await startRedis();
  const executor = await connect({ redis: redis.url });
  for (const threads of ["1", "2"]) {
    await startMachine(redis.url, {}, ["--threads", threads]);
    for (const [name, { expected, actual }] of CASES)
      expect(await actual({ executor }), name).toEqual(expected());
  }
});

it("makes every command print the same alone, with --threads and with --redis", async () => {
  const redis = await startRedis();
  await startMachine(redis.url);
  const data = scratch()("data.csv");
  writeFileSync(data, "y\n0.3\n-1.2\nNA\n2.1\n");
  for (const [command, model, flags] of [
    ["filter", "volatility", "--method islands-independent --particles 20"],
    ["smooth", "volatility", "--method unbiased-smoother --particles 8 --replicates 4"],
    ["sample", "volatility-priors", "--method pgas --chains 2 --warmup 5 --iterations 10 --particles 8"],
    ["fit", "nile", "--option restarts=2 --column volume=y"],
  ]) {
    const args = [
      BIN,
      command,
      path(`../../../../examples/models/${model}.model`),
      data,
      ...flags.split(" "),
    ];
    const print = async (...where) => {
      const { code, stdout, stderr } = await start(process.execPath, [
        ...args,
        "--seed",
        "1",
        "--json",
        ...where,
      ]).ended;
      expect([code, stderr]).toEqual([0, ""]);
      return stdout;
    };
    const alone = await print();
    expect([await print("--threads", "1"), await print("--redis", redis.url)]).toEqual([alone, alone]);
  }
});

it("sends the data once, and a worker fetches them once", async () => {
  const redis = await startRedis();
  const executor = await connect({ redis: redis.url });
  await startMachine(redis.url);
  const monitor = start("redis-cli", ["-h", "127.0.0.1", "-p", redis.port, "monitor"]);
  await monitor.says("OK");
  await parallelSmooth(volatility, [0.123456789, 1], { replicates: 20, particles: 4, seed: 1, executor });
  await redis.ask("echo", "the end");
  await monitor.says("the end");
  const { stdout } = await monitor.kill();
  expect(stdout.match(/0\.123456789/g)).toHaveLength(1);
  expect(stdout.match(/"get" "seqbayes:default:shared:/g)).toHaveLength(1);
});

it("runs only what the operator registered, and passes on a job's error", async () => {
  const redis = await startRedis();
  const executor = await connect({ redis: redis.url, queue: "q", modules: { other: LAB } });
  await startMachine(redis.url, {}, ["--threads", "1", "--queue", "q", "--kind", "series"]);
  await expect(parallelSample(volatility, y, { executor })).rejects.toThrow(
    "does not run jobs of kind chains",
  );
  await expect(filterEach({ module: "other", export: "drift" }, [y], { executor })).rejects.toThrow(
    "no module other is registered",
  );
  await expect(filterEach(volatility, [y], { particles: 0, executor })).rejects.toThrow(OptionError);
});

it("gives no result when a job kills its thread at every attempt", async () => {
  const redis = await startRedis();
  const executor = await connect({ redis: redis.url });
  await startMachine(redis.url);
  const options = { replicates: 2, jobSize: 2, particles: 4, pathStatistic: inLab("fatal"), executor };
  await expect(parallelSmooth(volatility, y, options)).rejects.toThrow(
    "job 0 could not be finished, so there is no result",
  );
});

it("takes its jobs off the queue when it is aborted", async () => {
  const redis = await startRedis();
  const controller = new AbortController();
  const executor = await connect({ redis: redis.url });
  const result = filterEach(volatility, [y, y, y], { executor, signal: controller.signal });
  const waiting = () => redis.ask("llen", "seqbayes:default:wait");
  await until(async () => (await waiting()) === "3");
  controller.abort(new Error("enough"));
  await expect(result).rejects.toThrow("enough");
  expect(await waiting()).toBe("0");
});

it("works with a password over TLS, from code and from the command, and never shows the password", async () => {
  const at = scratch();
  const [cert, key] = [at("cert.pem"), at("key.pem")];
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=test";
  execFileSync(
    "openssl",
    [...request.split(" "), "-addext", "subjectAltName=IP:127.0.0.1", "-out", cert, "-keyout", key],
    { stdio: "pipe" },
  );
  const secure = ["--tls-cert-file", cert, "--tls-key-file", key, "--tls-auth-clients", "no"];
  const { port } = await startRedis((port) => [
    "--port",
    "0",
    "--tls-port",
    port,
    ...secure,
    "--requirepass",
    "sesame/@1",
  ]);
  const bare = `rediss://127.0.0.1:${port}`;
  const url = `rediss://:sesame%2F%401@127.0.0.1:${port}`;
  const tls = { ca: readFileSync(cert) };

  for (const [options, reason] of [
    [{ redis: bare, tls }, "it asks for a password"],
    [{ redis: bare, tls, password: "sesame2" }, "it refused the user name or password"],
    [{ redis: url }, /self.signed certificate/],
    [{ redis: url.replace("rediss", "redis") }, "cannot use Redis"],
    [{ redis: `${url}/99`, tls }, "DB index is out of range"],
  ]) {
    const error = await clusterExecutor(options).catch((error) => error);
    expect(error.message).toMatch(reason);
    expect(inspect(error, { depth: null })).not.toContain("sesame");
  }

  const env = { NODE_EXTRA_CA_CERTS: cert };
  const worker = await startMachine(url, env);
  const [[, { expected, actual }]] = CASES;
  expect(await actual({ executor: await connect({ redis: url, tls }) })).toEqual(expected());

  const nile = ["models/nile.model", "data/nile.csv"].map((file) => path(`../../../../examples/${file}`));
  const command = [BIN, "fit", ...nile, "--option", "restarts=2", "--seed", "1", "--json"];
  const alone = await start(process.execPath, command).ended;
  const spread = await start(process.execPath, [...command, "--redis", bare], {
    ...env,
    SEQBAYES_REDIS_PASSWORD: "sesame/@1",
  }).ended;
  expect([spread.code, spread.stderr, JSON.parse(spread.stdout)]).toEqual([0, "", JSON.parse(alone.stdout)]);
  expect(JSON.stringify(await worker.kill("SIGTERM"))).not.toContain("sesame");
});
