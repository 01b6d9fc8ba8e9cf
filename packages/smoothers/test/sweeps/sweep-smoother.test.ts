import { compile } from "@seqbayes/formula";
import { simulate } from "@seqbayes/models";
import { metropolisKernel, type SiteKernel, smooth, sweepSmoother } from "@seqbayes/smoothers";
import { expectClose, expectMean, gaussianOracle, repeat, solveOnGrid } from "seqbayes-testing";
import { expect, test } from "vitest";

const autoregression = (noise: number) =>
  compile(
    `x[0] ~ normal(0, 0.6 / sqrt(0.19))\nx[t] ~ normal(0.9 * x[t-1], 0.6)\ny[t] ~ normal(x[t], ${noise})`,
  );
const model = autoregression(1);
const y = [0.4, -1.5, NaN, 2.2, 0.7];
const exact = gaussianOracle(model, { y });
const total = (values: ArrayLike<number>) => Array.from(values).reduce((sum, value) => sum + value, 0);

/** From a filter of two particles, so that only the sweeps can make the paths right. */
function expectLaw(subject, data, answers, options = {}) {
  const paths = 3000;
  const result = sweepSmoother(subject, data, { particles: 2, paths, iterations: 60, seed: 1, ...options });
  for (const [name, { mean, sd }] of Object.entries<{ mean: number[]; sd: number[] }>(answers)) {
    const scaled = (values, of) => sd.map((spread, t) => (values[t] - of[t]) / spread);
    const zeros = sd.map(() => 0);
    expectClose(scaled(result.states[name].mean, mean), zeros, 4.5 / Math.sqrt(paths));
    // The error of a spread is √((kurtosis - 1) / 4N), and no kurtosis here is above 9.
    expectClose(scaled(result.states[name].sd, sd), zeros, 4.5 * Math.sqrt(2 / paths));
  }
  return result;
}

test("the default kernel reaches the exact law, also under sharp observations and past an outlier", () => {
  expectLaw(model, { y }, exact.smoothed);
  const [sharp, data] = [autoregression(0.01), { y: [0.4, 6, NaN, 2.2] }];
  expectLaw(sharp, data, gaussianOracle(sharp, data).smoothed, { iterations: 200 });
});

test("it handles a positive state", () => {
  const positive = compile(
    "x[0] ~ gamma(4, 2)\nx[t] ~ gamma(4, 4 / (1 + x[t-1] / 2))\ny[t] ~ normal(0, x[t])",
  );
  expectLaw(positive, { y }, { x: solveOnGrid(positive, { y }, 0.02, 14, 200).smoothed });
});

test("it keeps counts whole", () => {
  const counts = compile("n[0] ~ poisson(6)\nn[t] ~ poisson(3 + n[t-1] / 2)\ny[t] ~ normal(n[t] / 3, 0.7)");
  const data = { y: [1, 3.5, NaN, 2] };
  const answers = { n: solveOnGrid(counts, data, 0, 40, 41).smoothed };
  const { paths } = expectLaw(counts, data, answers, { keepPaths: true });
  expect(paths?.every((states) => states.every(Number.isInteger))).toBe(true);
});

test("it never asks one state's law about an impossible value of another", () => {
  const nested = compile(`
    s[0] ~ gamma(2, 2)
    s[t] ~ gamma(2, 2)
    x[0] ~ normal(0, s[0])
    x[t] ~ normal(x[t-1] / 2, s[t])
    y[t] ~ normal(x[t], 1)`);
  const { states } = sweepSmoother(
    nested,
    { y: [NaN, NaN] },
    { particles: 2, paths: 2000, iterations: 40, seed: 1 },
  );
  expectClose(states.s.mean, [1, 1], 4.5 * Math.sqrt(0.5 / 2000));
});

test("a kernel of the user's own is used: an exact draw, or a lopsided proposal with its ratio", () => {
  const gibbs: SiteKernel = (states, { previous, next, step }, random) => {
    const seen = Number(!Number.isNaN(step.observation[0]));
    const precision = (previous && next ? 1.81 : 1) / 0.36 + seen;
    states.forEach((_, i) => {
      const pull = 2.5 * ((previous?.[i] ?? 0) + (next?.states[i] ?? 0)) + (seen && step.observation[0]);
      states[i] = pull / precision + random.normal() / Math.sqrt(precision);
    });
  };
  expectLaw(model, { y }, exact.smoothed, { siteKernel: gibbs, iterations: 30 });
  const lopsided = metropolisKernel(model, (candidates, logRatio, states, _, random) => {
    random.fillNormal(candidates);
    candidates.forEach((x, i) => (logRatio[i] = (x * x - states[i] ** 2) / 2));
  });
  expectLaw(model, { y }, exact.smoothed, { siteKernel: lopsided, iterations: 120 });
  const idle = sweepSmoother(model, { y }, { siteKernel: () => {}, particles: 100, seed: 1 });
  expect([idle.iterations, idle.settled]).toEqual([1024, false]);
});

test("one run's errors match the scatter of many, for the states and for a statistic of the path", () => {
  const data = simulate(model, { steps: 25, seed: 2 }).observations;
  const { smoothed, covariance } = gaussianOracle(model, data);
  const options = {
    particles: 60,
    initialPaths: "path-space",
    pathStatistic: ({ x }) => [total(x), x[0]],
  } as const;
  const runs = repeat(60, (seed) => sweepSmoother(model, data, { ...options, seed }));
  const squaredScores = runs.map(({ states: { x }, statistic }) => [
    ((statistic!.mean[0] - total(smoothed.x.mean)) / statistic!.standardError[0]) ** 2,
    total(x.mean.map((mean, t) => ((mean - smoothed.x.mean[t]) / x.standardError![t]) ** 2)) / 25,
  ]);
  // Student's law has the variance 59 / 57, and the rule for stopping lets the start add a fifth.
  expectMean(squaredScores, [59 / 57 + 0.1, 59 / 57 + 0.1], 0.1);
  expectMean(
    runs.map(({ statistic }) => statistic!.sd[0] ** 2),
    (total(covariance.flat()) * 59) / 60,
  );
  expect(runs.every(({ settled }) => settled)).toBe(true);
  expectClose(runs[0].statistic!.standardError[1], runs[0].states.x.standardError![0]);
});

test("too few sweeps, or too few paths, earn a warning", () => {
  const data = simulate(model, { steps: 100, seed: 2 }).observations;
  for (const iterations of [0, 1, 4, 8]) {
    const result = sweepSmoother(model, data, {
      particles: 200,
      initialPaths: "path-space",
      iterations,
      seed: 1,
    });
    expect([result.iterations, result.settled]).toEqual([iterations, false]);
    expect(result.warnings.join()).toMatch(/standard errors may be far too small/);
  }
  expect(sweepSmoother(model, { y }, { paths: 5, seed: 1 }).warnings.join()).toMatch(/5 paths are too few/);
});

test("a seed repeats the run, through either door, and a single row is smoothed", () => {
  const options = { particles: 50, seed: 3 };
  expect(smooth(model, { y }, { ...options, method: "mh-ips" })).toEqual(
    sweepSmoother(model, { y }, options),
  );
  expectLaw(model, { y: [2] }, gaussianOracle(model, { y: [2] }).smoothed);
});

test("an impossible row is named, and bad input is refused", () => {
  const bounded = compile("x[0] ~ uniform(0, 1)\nx[t] ~ uniform(0, 1)\ny[t] ~ uniform(x[t] - 1, x[t] + 1)");
  expect(sweepSmoother(bounded, [0.5, 50], { seed: 1 })).toMatchObject({
    impossibleAt: 1,
    logLikelihood: -Infinity,
  });
  const run = (options) => () => sweepSmoother(model, { y }, { particles: 40, seed: 1, ...options });
  expect(run({ iterations: -1 })).toThrow(/iterations must be a whole number/);
  expect(run({ paths: 1 })).toThrow(/paths must be a whole number of at least 2/);
  expect(run({ initialPaths: "ffbs" })).toThrow(/did you mean ffbsi/);
  expect(run({ siteKernel: "gibbs" })).toThrow(/siteKernel must be a function/);
  expect(run({ siteKernel: (states) => states.fill(NaN) })).toThrow(/row 0 that is not finite/);
  expect(run({ siteKernel: metropolisKernel(model, (out) => out.fill(NaN)) })).toThrow(/at row 4 is NaN/);
  expect(run({ pathStatistic: () => NaN })).toThrow(/gave NaN for path 0/);
  const still = compile("x[0] ~ normal(0, 1)\nx[t] = x[t-1]\ny[t] ~ normal(x[t], 1)");
  expect(() => sweepSmoother(still, { y })).toThrow(/mh-ips needs a transition density/);
});
