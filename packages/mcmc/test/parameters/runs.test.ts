import { readFileSync } from "node:fs";
import { createRandom, normal } from "@seqbayes/distributions";
import { compile } from "@seqbayes/formula";
import { PosteriorRun, sample, type SampleOptions } from "@seqbayes/mcmc";
import { localLevel, openSnapshot, type Snapshot } from "@seqbayes/models";
import { expectClose } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import { autoregression, STORED, y } from "./cases.js";

const model = autoregression();
const run = (options: SampleOptions) => sample(model, { y }, options);

function withCheckpoints(options: SampleOptions) {
  const checkpoints: string[] = [];
  const onCheckpoint = (checkpoint: Snapshot) => checkpoints.push(JSON.stringify(checkpoint));
  return { result: run({ ...options, onCheckpoint, checkpointSeconds: 0 }), checkpoints };
}

describe.each(["pmmh", "pgas"] as const)("%s", (method) => {
  const options = { ...STORED, method, particles: undefined };
  const { result, checkpoints } = withCheckpoints(options);

  test("a run resumes from any checkpoint to the same result, with no seed given", () => {
    expect(checkpoints).toHaveLength(60);
    for (const at of [0, 3, 11, 19, 20, 29, 30, 47, 59])
      expect(run({ ...options, seed: undefined, resume: checkpoints[at] })).toEqual(result);
  });

  test("a finished run can be made longer", () => {
    const longer = { ...options, chains: 3, iterations: 15 };
    expect(run({ ...longer, resume: checkpoints[59] })).toEqual(run(longer));
  });

  test("chains run apart, in any order, combine to the same result", () => {
    const fresh = () => new PosteriorRun(model, { y }, options);
    const outputs = [1, 0].map((index) => structuredClone(fresh().runChain(index)));
    expect(fresh().combine(outputs)).toEqual(result);
    expect(() => fresh().combine([outputs[0], outputs[0]])).toThrow(/once each, but got \[1, 1\]/);
    expect(() => fresh().chain(2)).toThrow(/no chain 2/);
    expect(() => fresh().chain(0).output()).toThrow(/0 of its 30 iterations/);
  });

  test("nothing adapts after the warm-up", () => {
    const tuning = (at: number) => {
      const [{ kernel }] = openSnapshot("sample", checkpoints[at]).chains as {
        kernel: Record<string, never>;
      }[];
      return [kernel.steps, kernel.root, kernel.stretch, kernel.particles];
    };
    expect(tuning(29)).toEqual(tuning(19));
    expect(tuning(19)).not.toEqual(tuning(10));
  });

  test("the stored snapshots still open, and go on to the stored draws", () => {
    const stored = JSON.parse(readFileSync(new URL(`fixtures/${method}.json`, import.meta.url), "utf8"));
    expectClose(run({ ...STORED, method, resume: stored.checkpoint }).draws.rho[1], stored.rho);
    const posterior = new PosteriorRun(model, { y }, { ...STORED, method });
    const chain = posterior.chain(1).restore(stored.chain);
    expect(chain.done).toBe(12);
    while (!chain.finished) chain.advance();
    expectClose(chain.output().draws.rho, stored.rho);
    expect(() => posterior.chain(0).restore(stored.chain)).toThrow(/another chain/);
  });
});

test("a checkpoint of another run is refused, with the difference", () => {
  const resume = withCheckpoints(STORED).checkpoints[59];
  const options = { ...STORED, resume };
  expect(() => run({ ...options, seed: 8 })).toThrow(/seed was 7, and is now 8/);
  expect(() => run({ ...options, warmup: 21 })).toThrow(/warmup was 20/);
  expect(() => run({ ...options, method: "pgas" })).toThrow(/method was "pmmh"/);
  expect(() => run({ ...options, fixed: ["q"] })).toThrow(/what is free/);
  expect(() => run({ ...options, iterations: 9 })).toThrow(/already holds 10 draws/);
  expect(() => run({ ...options, chains: 1 })).toThrow(/holds 2 chains/);
  expect(() => run({ ...options, priors: { rho: normal(0, 1) } })).toThrow(/another prior/);
  expect(() => run({ ...options, resume: resume.slice(0, -20) })).toThrow(/damaged/);
  expect(() => sample(model, { y: [1.5, 2.5, 0, 3] }, options)).toThrow(/another set of data/);
  expect(() => sample(model.withParams({ q: 2 }), { y }, options)).toThrow(/parameter q was 1/);
});

test("a drawn seed is reported, and a stream gives its seed's draws and advances", () => {
  const options = { ...STORED, seed: undefined };
  const first = run(options);
  expect(run({ ...options, seed: first.seed })).toEqual(first);
  const random = createRandom(7);
  expect(run({ ...options, random }).draws).toEqual(run(STORED).draws);
  expect(run({ ...options, random }).draws).not.toEqual(run(STORED).draws);
});

test("progress counts all chains, and a signal stops the run", () => {
  const controller = new AbortController();
  const onProgress = ({ done, total }: { done: number; total: number }) => {
    if (done === 40) controller.abort(new Error(`stopped at ${done} of ${total}`));
  };
  expect(() => run({ ...STORED, onProgress, signal: controller.signal })).toThrow("stopped at 40 of 60");
});

test("particles are said to have no effect on an exact likelihood", () => {
  expect(run({ ...STORED, forward: undefined }).warnings[0]).toMatch(/particles has no effect.*exact/);
});

test("missing priors and bad options are named", () => {
  expect(() => sample(localLevel(), y)).toThrow(/none for levelVariance, observationVariance/);
  expect(() => run({ priors: { rh: normal(0, 1) } })).toThrow(/did you mean rho/);
  expect(() => run({ priors: { rho: "normal" as never } })).toThrow(/prior of rho must be a law/);
  expect(() => run({ fixed: ["rho", "q"] })).toThrow(/no free parameter/);
  expect(() => run({ chains: 0 })).toThrow(/chains must be/);
  expect(() => run({ iterations: 1e9 })).toThrow(/above the limit/);
  expect(() => run({ forward: "fast" as never })).toThrow(/forward cannot be fast/);
  expect(() => run({ method: "pgas", particles: 1 })).toThrow(/at least 2 particles/);
  expect(() => run({ method: "pgas", conjugate: { r: () => 1 } })).toThrow(/conjugate cannot be r/);
  expect(() => run({ method: "pgas", conjugate: { q: () => 1 }, fixed: ["q"] })).toThrow(/q is held fixed/);
  expect(() => run({ method: "pgas", conjugate: { q: () => -1 } })).toThrow(/q must lie in \(0, inf\)/);
  const noiseless = compile(
    "param a = 1 ~ normal(0, 1)\nx[0] ~ normal(0, 1)\nx[t] = a * x[t-1]\ny[t] ~ normal(x[t], 1)",
  );
  expect(() => sample(noiseless, y, { method: "pgas" })).toThrow(/transition density.*pmmh/s);
});
