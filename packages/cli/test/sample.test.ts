import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { openSnapshot } from "@seqbayes/models";
import { parse } from "csv-parse/sync";
import { expect, onTestFinished, test } from "vitest";
import { cli, example, folder, json, NILE, refusal } from "./cli.js";

// The test that kills a run uses the built command, so it needs `pnpm build`.
const BIN = fileURLToPath(new URL("../dist/bin.js", import.meta.url));

/** Each y is normal(mu, 2), so after y = 1, 2, 3, 6 the posterior of mu is normal(1.5, √0.5). */
const MEAN =
  "param mu = 0 ~ normal(0, 1)\nx[0] ~ normal(mu, 1)\nx[t] ~ normal(mu, 1)\ny[t] ~ normal(x[t], sqrt(3))\n";
const REGIMES = `
param P = [[0.9, 0.1], [0.2, 0.8]] in simplex ~ dirichlet([2, 2])
param mean = [0, 5] ~ normal(0, 5)
s[0] ~ categorical([0.5, 0.5])
s[t] ~ categorical(P[s[t-1]])
y[t] ~ normal(mean[s[t]], 1)`;
const FILES = { mean: MEAN, regimes: REGIMES, data: "y\n1\n2\n3\n6\n" };
const SHORT = ["--chains", "2", "--warmup", "20", "--iterations", "10", "--seed", "1"];

test("a chain of the default length gives the posterior, with no warning", async () => {
  const at = folder(FILES);
  const { method, posterior, params, warnings } = await json([
    "sample",
    at("mean"),
    at("data"),
    "--chains",
    "1",
    "--seed",
    "1",
  ]);
  const { mean, sd, rhat, ess } = posterior.mu;
  expect([method, warnings, params.mu]).toEqual(["pmmh", [], mean]);
  expect(Math.abs(mean - 1.5)).toBeLessThan(4.5 * Math.sqrt(0.5 / ess));
  expect(Math.abs(sd / Math.sqrt(0.5) - 1)).toBeLessThan(4.5 / Math.sqrt(2 * ess));
  expect(rhat).toBeLessThan(1.01);
});

test("--out has one line per draw, under the headers that R's posterior reads", async () => {
  const at = folder(FILES);
  const argv = ["sample", at("regimes"), at("data"), ...SHORT, "--fix", "P[1]", "--out", at("o.csv")];
  const { draws } = await json(argv);
  const [headers, ...rows] = parse(readFileSync(at("o.csv")));
  expect(headers).toEqual([".chain", ".iteration", ".draw", "P[0,0]", "P[0,1]", "mean[0]", "mean[1]"]);
  expect(rows).toHaveLength(20);
  expect(rows[12].map(Number)).toEqual([2, 3, 13, ...Object.keys(draws).map((label) => draws[label][1][2])]);
});

test("the summary and the report show the posterior, the chains and the states", async () => {
  const at = folder(FILES);
  const model = example("models/volatility-priors.model");
  const argv = [
    "sample",
    model,
    at("data"),
    ...SHORT,
    "--method",
    "pgas",
    "--fix",
    "rho",
    "--report",
    at("r.html"),
  ];
  const { stdout, stderr } = await cli(argv);
  expect(stdout).toMatch(
    /2 chains of 10 draws.*R-hat\n +mu .*\n +sigma .*fixed +value\n +rho +0.95.*accepted/s,
  );
  expect(stderr).toMatch(/warning: .*effective sample size/);
  const page = readFileSync(at("r.html"), "utf8");
  expect(page).toMatch(/trace of sigma.*density of sigma.*integrated out/s);
  expect(page).not.toContain("NaN");
});

test("missing priors and unusable checkpoints are refused, and no file is harmed", async () => {
  const at = folder({ ...FILES, notes: "keep me" });
  const argv = ["sample", at("mean"), at("data"), ...SHORT, "--checkpoint"];
  expect(await refusal(["sample", ...NILE])).toMatch(/there is none for q, r/);
  expect(await refusal([...argv, at("data")])).toMatch(/would overwrite the input/);
  expect(await refusal([...argv, at("notes")])).toMatch(/cannot resume from .*notes.*not JSON/);
  expect(readFileSync(at("notes"), "utf8")).toBe("keep me");
  await json([...argv, at("run.json")]);
  const saved = readFileSync(at("run.json"), "utf8");
  expect(await refusal([...argv, at("run.json"), "--seed", "2"])).toMatch(
    /run.json: .*seed was 1, and is now 2/,
  );
  expect(readFileSync(at("run.json"), "utf8")).toBe(saved);
});

test("a process killed part-way resumes to the draws of an unbroken run", async () => {
  const at = folder(FILES);
  const method = ["--option", "forward=bootstrap", "--chains", "2", "--warmup", "40"];
  const argv = ["sample", at("mean"), at("data"), ...method];
  const saving = ["--checkpoint", at("run.json")];
  // The run to be killed is too long to finish first, and a resumed one may have any length that holds its draws.
  const endless = ["--iterations", "100000", "--seed", "3", "--option", "checkpointSeconds=0"];
  const child = spawn(process.execPath, [BIN, ...argv, ...saving, ...endless], { stdio: "ignore" });
  onTestFinished(() => void child.kill("SIGKILL"));
  const closed = once(child, "close");
  const done = () =>
    existsSync(at("run.json"))
      ? (openSnapshot("sample", readFileSync(at("run.json"), "utf8")).chains as { done: number }[])[0].done
      : 0;
  while (done() < 50 && child.exitCode === null) await pause(5);
  child.kill("SIGKILL");
  expect(await closed).toEqual([null, "SIGKILL"]);

  const length = ["--iterations", String(done() + 20)];
  expect(await json([...argv, ...length, ...saving])).toEqual(
    await json([...argv, ...length, "--seed", "3"]),
  );
});
