import { dirichlet, drawInvgamma, exponential, normal, uniform } from "@seqbayes/distributions";
import { compile } from "@seqbayes/formula";
import { type ConjugateUpdate, sample, type SampleOptions, type SampleResult } from "@seqbayes/mcmc";
import { localLevel, stochasticVolatility } from "@seqbayes/models";
import { expectChainMean, expectClose, expectMean, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { autoregression, y } from "./cases.js";

/** The posterior means of some terms, by the midpoint rule over the unit square. */
function quadrature(at: (u: number, v: number) => [density: number, ...terms: number[]]) {
  const points = repeat(120, (i) => repeat(120, (j) => at((i + 0.5) / 120, (j + 0.5) / 120))).flat();
  const sum = (term: (point: number[]) => number) =>
    points.reduce((total, point) => total + point[0] * term(point), 0);
  return points[0].slice(1).map((_, k) => sum((point) => point[k + 1]) / sum(() => 1));
}

/** The likelihood of the autoregression, and the law of its last state, by the scalar Kalman recursion. */
function kalman(rho: number, q: number) {
  let [mean, variance, density] = [0, 1, 1];
  y.forEach((value, time) => {
    if (time > 0) [mean, variance] = [rho * mean, rho * rho * variance + q];
    if (Number.isNaN(value)) return;
    density *= Math.exp(normal(mean, Math.sqrt(variance + 1)).logDensity(value));
    [mean, variance] = [mean + (variance / (variance + 1)) * (value - mean), variance / (variance + 1)];
  });
  return { density, mean, variance };
}

const terms = (rho: number, q: number) => [rho, rho ** 2, Math.log(q), Math.log(q) ** 2, rho * Math.log(q)];
const exact = quadrature((u, v) => {
  const [rho, q] = [2 * u - 1, Math.exp(10 * v - 4)];
  const { density, mean, variance } = kalman(rho, q);
  const prior = Math.exp(-2 * (rho - 0.3) ** 2 - 3 / q) * q ** -4;
  return [prior * density, ...terms(rho, q), mean, mean ** 2 + variance];
});

const pooled = ({ draws }: SampleResult, label: string) => draws[label].flatMap((chain) => [...chain]);

const drawVariance: ConjugateUpdate = ({ path, params, random }) => {
  const squares = path.slice(1).reduce((sum, x, t) => sum + (x - (params.rho as number) * path[t]) ** 2, 0);
  return drawInvgamma(random, 4 + (path.length - 1) / 2, 3 + squares / 2);
};

test.each<[string, SampleOptions]>([
  ["pmmh on the exact likelihood", {}],
  ["pmmh with 8 particles", { forward: "bootstrap", particles: 8, iterations: 6000 }],
  ["pgas with 3 particles", { method: "pgas", particles: 3 }],
  ["pgas with a conjugate update", { method: "pgas", particles: 3, conjugate: { q: drawVariance } }],
])("%s matches quadrature", (_, options) => {
  // A start far from the posterior shows up any step that still reads the starting values.
  const model = autoregression().withParams({ rho: -0.7, q: 0.2 });
  const result = sample(model, { y }, { chains: 1, warmup: 400, iterations: 3000, seed: 1, ...options });
  const q = pooled(result, "q");
  expectChainMean(
    pooled(result, "rho").map((rho, i) => terms(rho, q[i])),
    exact.slice(0, 5),
  );
  expect(result.posterior.q.ess).toBeGreaterThan(150);
  expect(result.params).toEqual({ rho: result.posterior.rho.mean, q: result.posterior.q.mean });
  expectClose(
    result.logLikelihood,
    Math.log(kalman(result.posterior.rho.mean, result.posterior.q.mean).density),
  );
});

test("pgas gives the states with the parameters integrated out", () => {
  const model = autoregression();
  const runs = repeat(12, (seed) => {
    const options = { method: "pgas", chains: 2, warmup: 30, iterations: 60, particles: 16, seed };
    const { mean, sd } = sample(model, { y }, options).states!.x;
    return [mean[3], mean[3] ** 2 + sd[3] ** 2];
  });
  expectMean(runs, exact.slice(5));
});

test.each(["pmmh", "pgas"])("%s gives a Dirichlet posterior to a row of probabilities", (method) => {
  const model = compile(`
    param p = [0.2, 0.3, 0.5] in simplex
    s[0] ~ categorical(p)
    s[t] ~ categorical(p)
    y[t] ~ normal(s[t], 0.01)`);
  const options = {
    method,
    priors: { p: dirichlet([1, 2, 1]) },
    chains: 1,
    warmup: 300,
    iterations: 1500,
    seed: 2,
  };
  const result = sample(model, [0, 0, 0, 2], options);
  const [first, second] = [pooled(result, "p[0]"), pooled(result, "p[1]")];
  expectChainMean(
    first.map((p, i) => [p, p * p, second[i]]),
    [4 / 8, 20 / 72, 2 / 8],
  );
  if (method === "pgas") expectClose(result.states!.s.probabilities![3], [0, 0, 1]);
});

test("a variance that starts near zero stays inside its support, and with no data follows its prior", () => {
  const model = localLevel({ levelVariance: 0.01, initialVariance: 1 });
  const options = { priors: { levelVariance: exponential(1) }, fixed: ["observationVariance"], seed: 3 };
  const result = sample(model, [NaN, NaN], { ...options, chains: 2, warmup: 300, iterations: 1500 });
  expectChainMean(
    pooled(result, "levelVariance").map((value) => [value, Number(value < 0.1)]),
    [1, 1 - Math.exp(-0.1)],
  );
  expect([Object.keys(result.posterior), result.params.observationVariance, result.warnings]).toEqual([
    ["levelVariance"],
    1,
    [],
  ]);
});

test("a proposal at which all weights are zero is rejected, and the chain goes on", () => {
  const model = compile(`
    param shift = 50 ~ uniform(0, 100)
    x[0] ~ uniform(0, 1)
    x[t] ~ uniform(0, 1)
    y[t] ~ uniform(x[t] + shift - 1, x[t] + shift + 1)`);
  const result = sample(model, [50], { chains: 1, warmup: 300, seed: 4 });
  // The shift is 50 less the sum of two uniform draws.
  expectChainMean(
    pooled(result, "shift").map((shift) => [shift, (shift - 49.5) ** 2]),
    [49.5, 1 / 12 + 1 / 3],
  );
  expect(() => sample(model, [50, 500], { seed: 4 })).toThrow(
    /no chain can start.*all weights were zero at row 1/,
  );
});

test.each(["pmmh", "pgas"])("%s rejects a proposal at which the model fails, and says so", (method) => {
  const model = compile(`
    param variance = 1 ~ normal(0, 1)
    x[0] ~ normal(0, sqrt(variance))
    x[t] ~ normal(0, 1)
    y[t] ~ normal(x[t], 1)`);
  const result = sample(model, [NaN], {
    method,
    chains: 1,
    warmup: 200,
    iterations: 1500,
    particles: 4,
    seed: 5,
  });
  expectChainMean(pooled(result, "variance"), Math.sqrt(2 / Math.PI));
  expect(result.warnings.join()).toMatch(/The model failed at \d+ of the proposals.*first failure/);
});

test("the warm-up finds scales that differ a millionfold, from a start that the prior rules out", () => {
  const model = compile(`
    param a = 1
    param b = 1
    x[0] ~ normal(a, 0.001)
    x[t] ~ normal(b, 1000)
    y[t] ~ normal(x[t], 0)`);
  const priors = { a: uniform(100, 200), b: normal(0, 1e6) };
  const result = sample(model, [150, 7000], { priors, chains: 2, iterations: 1000, seed: 6 });
  const b = pooled(result, "b").map((value) => (value - 7000) / 1000);
  const a = pooled(result, "a").map((value) => (value - 150) / 0.001);
  expectChainMean(
    a.map((value, i) => [value, value ** 2, b[i], b[i] ** 2]),
    [0, 1, 0, 1],
    1e-4,
  );
  expect(Math.min(result.posterior.a.ess, result.posterior.b.ess)).toBeGreaterThan(200);
});

test("the particle count grows until the log-likelihood is steady, and too few get a warning", () => {
  const model = compile(`
    param mu = 0 ~ normal(0, 0.1)
    x[0] ~ normal(mu, 1)
    x[t] ~ normal(mu, 1)
    y[t] ~ normal(x[t], 0.02)`);
  const data = repeat(20, (time) => Math.sin(time));
  const options = { forward: "bootstrap", chains: 1, warmup: 40, iterations: 10, seed: 7 } as const;
  // Each row adds about exp(y²/2) / (√2 × 0.02 × N) to the variance, which sums to 1 near N = 900.
  const { particles } = sample(model, data, options).diagnostics!;
  expect(Math.abs(Math.log(particles[0] / 900))).toBeLessThan(4.5 * Math.sqrt(2 / 19));
  expect(particles[0]).toBeGreaterThan(200);
  expect(sample(model, data, { ...options, particles: 20 }).warnings.join()).toMatch(
    /With 20 particles.*stick/,
  );
});

test("short chains start apart, and earn warnings", () => {
  const options = {
    priors: { mean: normal(0, 3) },
    fixed: ["persistence", "shockSd"],
    warmup: 0,
    iterations: 10,
    seed: 8,
  };
  const { draws, warnings } = sample(stochasticVolatility(), [0.3, -1.2], options);
  expect(new Set(draws.mean.map((chain) => chain[0])).size).toBe(4);
  expect(warnings.join()).toMatch(
    /R-hat is above 1.01 for mean.*effective sample size is below 400 for mean/,
  );
});
