import { createRandom, normal } from "@seqbayes/distributions";
import { filter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import {
  kernelConditionalFilter,
  kernelSequentialMcmc,
  liuWestFilter,
  LiuWestFilter,
  sample,
} from "@seqbayes/mcmc";
import { sensorGrid, simulate, stochasticVolatility, type Track } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { expectClose, expectMean, repeat, solveOnGrid } from "seqbayes-testing";
import { expect, test } from "vitest";
import { CloudGaussian } from "../../src/sequential/cloud-gaussian.js";
import kept from "./fixtures/liu-west-v1.json";
import { data, model, momentsOf, quadrature } from "./problem.js";

const HEURISTICS = ["liu-west", "kcpf-as", "kernel-smcmc"];
const exact = quadrature();
const known = { priors: { level: normal(0, 1e-9) }, fixed: ["noise"] };

test("the kernel keeps a weighted cloud's mean and covariance", () => {
  const [cloud, weights] = [Float64Array.of(0, 1, 4, 2, 0, -2), Float64Array.of(0.5, 0.25, 0.25)];
  const gaussian = new CloudGaussian(2).fit(cloud, weights);
  const [random, noise, out] = [createRandom(1), new Float64Array(6), new Float64Array(6)];
  const runs = repeat(4000, () => {
    random.fillNormal(noise);
    gaussian.move(out, cloud, noise, 0.6, 0.8);
    const mean = (term) => weights.reduce((sum, weight, i) => sum + weight * term(out[i], out[3 + i]), 0);
    return [(a) => a, (_, b) => b, (a) => a * a, (a, b) => a * b, (_, b) => b * b].map(mean);
  });
  expectMean(runs, [1.25, 0.5, 4.25, -2, 3]);
});

test.each([
  ["liu-west", { ess: 1 }],
  ["kcpf-as", { bandwidth: 0.15, warmup: 0, iterations: 1 }],
  ["kernel-smcmc", { iterations: 2 }],
])("%s comes near the posterior of a short series, and says that it is a heuristic", (method, options) => {
  const runs = repeat(12, (seed) => sample(model, data, { method, ...options, particles: 400, seed }));
  // The allowance is for the kernel's blur: a twentieth of a posterior sd.
  expectMean(runs.map(momentsOf), exact.moments, 0.02);
  if (method !== "kcpf-as")
    expectMean(
      runs.map((run) => Math.exp(run.logEvidence!) / exact.evidence),
      1,
      0.02,
    );
  expect(runs[0].warnings.join()).toMatch(/is a heuristic/);
});

test("the kernel keeps the particles apart, where resampling alone leaves few", () => {
  const distinct = (bandwidth: number) =>
    new Set(
      liuWestFilter(model, data, { bandwidth, particles: 200, ess: 1, seed: 1 }).draws.level[0].map(
        Math.fround,
      ),
    ).size;
  expect(distinct(0.15)).toBe(200);
  expect(distinct(0)).toBeLessThan(100);
});

test("with known parameters, kcpf-as is an exact smoother with three particles", () => {
  // The states are closely tied, so the last observation reaches the first state only through the right ancestors.
  const tied = compile(
    "param level = 0\nx[0] ~ normal(level, 1)\nx[t] ~ normal(x[t-1], 0.5)\ny[t] ~ normal(x[t], 1)",
  );
  const options = { priors: known.priors, particles: 3, bandwidth: 0.3, warmup: 30, iterations: 80 };
  const runs = repeat(
    16,
    (seed) => kernelConditionalFilter(tied, [NaN, 2], { ...options, seed }).states!.x.mean,
  );
  expectMean(runs, smooth(tied, [NaN, 2]).states.x.mean);
});

test("the bandwidth rule picks the bandwidth that evens the weights", () => {
  // The weights depend on m alone. One row leaves its cloud with two modes, which only a narrow kernel keeps.
  const twoModes = compile(
    "param m = 0 ~ normal(0, 2)\nx[0] ~ normal(0, 1)\nx[t] ~ normal(0, 1)\ny[t] ~ normal(m^2, 0.3)",
  );
  const options = { particles: 500, warmup: 0, iterations: 2, seed: 1 };
  expectClose(
    kernelConditionalFilter(twoModes, [4, 4, NaN], options).diagnostics!.bandwidth,
    [0.15, 0.05, 0.05],
  );
  expectClose(
    kernelConditionalFilter(twoModes, [4, 4], { ...options, bandwidth: 0.4 }).diagnostics!.bandwidth,
    [0.4, 0.4],
  );
});

test("a start path is checked, and is the reference of the first sweep", () => {
  const sharp = model.withParams({ noise: 1e-6 });
  const options = { ...known, particles: 2, warmup: 0, iterations: 1, seed: 1 };
  expectClose(
    kernelConditionalFilter(sharp, [1, 2], { ...options, startPath: [1, 2] }).states!.x.mean,
    [1, 2],
  );
  expect(() => kernelConditionalFilter(sharp, [1, 2], { startPath: [1] })).toThrow(/has 1 numbers, not 2/);
});

test("with a known parameter, kernel-smcmc matches the Kalman filter on a sensor grid", () => {
  const grid = sensorGrid({ side: 2 });
  const { observations } = simulate(grid, { steps: 3, seed: 1 });
  const last = ({ states }) => Object.values<Track>(states).flatMap(({ mean, sd }) => [mean[2], sd[2]]);
  const options = { priors: { persistence: normal(0.9, 1e-9) }, particles: 200 };
  const runs = repeat(12, (seed) => kernelSequentialMcmc(grid, observations, { ...options, seed }));
  expectMean(runs.map(last), last(filter(grid, observations)), 2 / 200);
  expect(Math.min(...runs[0].diagnostics!.acceptance)).toBeGreaterThan(0.6);
});

test("kernel-smcmc keeps a positive state positive, and matches a grid", () => {
  const counts = compile(
    "param level = 0\nx[0] ~ gamma(3, 2)\nx[t] ~ gamma(3, 3 / (1 + level + x[t-1] / 2))\ny[t] ~ poisson(x[t])",
  );
  const runs = repeat(12, (seed) =>
    kernelSequentialMcmc(counts, [0, 2], { priors: known.priors, particles: 200, seed }),
  );
  expectMean(
    runs.map((run) => run.states!.x.mean),
    solveOnGrid(counts, [0, 2], 0.04, 12, 150).filtered.mean,
    1 / 200,
  );
});

const bounded = compile(
  "param a = 0.5 ~ uniform(0.4, 0.6)\nx[0] ~ uniform(0, 1)\nx[t] ~ normal(a * x[t-1], 0.1)\ny[t] ~ uniform(x[t] - 1, x[t] + 1)",
);

test("no kernel carries a particle outside its prior", () => {
  const { draws } = liuWestFilter(bounded, [0.5, 0.2, 0.1, 0], {
    bandwidth: 0.9,
    ess: 1,
    particles: 300,
    seed: 1,
  });
  expect(draws.a[0].every((value) => value > 0.4 && value < 0.6)).toBe(true);
});

test.each(["smc2", ...HEURISTICS])("%s names a row that nothing can explain", (method) => {
  const result = sample(bounded, [0.5, 50, 0], { method, particles: 20, seed: 1 });
  expect(result).toMatchObject({ impossibleAt: 1, logLikelihood: -Infinity });
  expect(result.posterior.a.mean).toBeNaN();
});

test.each(["smc2", ...HEURISTICS])(
  "%s repeats from its reported seed on a ready-made model, and can be stopped",
  (method) => {
    const options = {
      method,
      priors: { mean: normal(0, 1) },
      fixed: ["persistence", "shockSd"],
      particles: 8,
    };
    const run = (more) => sample(stochasticVolatility(), [0.3, NaN, 2], { ...options, ...more });
    const first = run({});
    expect(run({ seed: first.seed })).toEqual(first);
    expect(first.params).toEqual({ mean: first.posterior.mean.mean, persistence: 0.95, shockSd: 0.25 });
    expect(() => run({ signal: AbortSignal.abort(new Error("stop")) })).toThrow("stop");
  },
);

const streaming = { particles: 6, ess: 1, seed: 1 };

test("a Liu-West stream equals the batch call, through predictions, bad rows and a snapshot", () => {
  let stream = new LiuWestFilter(model, streaming);
  for (const row of data) {
    stream.predict();
    expect(() => stream.update("1" as never)).toThrow(/string/);
    stream.update(row);
    stream = new LiuWestFilter(model, { ...streaming, seed: 9 }).restore(JSON.stringify(stream.snapshot()));
  }
  const { posterior, logEvidence } = liuWestFilter(model, data, streaming);
  expect(stream.posterior().posterior).toEqual(posterior);
  expect(stream.logLikelihood).toBe(logEvidence);
  expect(() =>
    new LiuWestFilter(model, { ...streaming, fixed: ["noise"] }).restore(stream.snapshot()),
  ).toThrow(/free was/);
});

test("a Liu-West snapshot of format 1 still goes on", () => {
  const stream = new LiuWestFilter(model, streaming).restore(kept as never);
  data.slice(2).forEach((row) => stream.update(row));
  expectClose(
    momentsOf(stream.posterior() as never),
    momentsOf(liuWestFilter(model, data, streaming) as never),
  );
});
