import { createRandom } from "@seqbayes/distributions";
import { filter, likelihood } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import {
  createStep,
  decimatedVolatility,
  groupReturns,
  loadModel,
  multiscaleCovariance,
  multiscaleVolatility,
  saveModel,
  simulate,
} from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { expectChainMean, expectClose, expectMean, repeat, solveOnGrid } from "seqbayes-testing";
import { expect, test } from "vitest";

const one = { persistence: [0.6], shockSd: [0.7], scale: 0.8, leverage: -0.6 };
const three = { persistence: [0, 0.6, 0.9], shockSd: [0.5, 0.3, 0.2], scale: 0.8, leverage: -0.6 };
const y = [0.5, -1.9, NaN, 0, 1.4, -0.3, 0.9];
const total = (values) => values.reduce((sum, value) => sum + value, 0);

test("with one time scale, both forms have the likelihood and states of the equations, on a grid", () => {
  // Given a return, the shock that follows is Gaussian.
  const equations = compile(`
    input before
    input seen
    x[0] ~ normal(0, 0.7 / 0.8)
    x[t] ~ normal(0.6 * x[t-1] - 0.7 * 0.6 * before[t] * exp(-x[t-1] / 2) / 0.8, 0.7 * (seen[t] > 0 ? 0.8 : 1))
    y[t] ~ normal(0, 0.8 * exp(x[t] / 2))`);
  const before = [NaN, ...y.slice(0, -1)];
  const data = {
    y,
    before: before.map((value) => value || 0),
    seen: before.map((value) => +!Number.isNaN(value)),
  };
  const exact = solveOnGrid(equations, data, -7, 7);
  const decimated = solveOnGrid(decimatedVolatility(one), groupReturns(y, 1), -7, 7);
  expectClose(decimated.logLikelihood, exact.logLikelihood, 1e-7);
  expectClose(decimated.smoothed.mean.slice(0, -1), exact.smoothed.mean, 1e-7);
  for (const method of ["bootstrap", "guided", "apf"]) {
    const runs = repeat(30, (seed) => filter(multiscaleVolatility(one), y, { method, seed }));
    expectMean(
      runs.map((run) => Math.exp(run.logLikelihood - exact.logLikelihood)),
      1,
    );
    const levels = exact.filtered.mean.map((x) => x + 2 * Math.log(0.8));
    expectMean(
      runs.map((run) => run.states.logVariance.mean),
      levels,
      2 / 1000,
    );
  }
});

test("the proposal is fully adapted: after the first row all weights are equal", () => {
  const { diagnostics } = filter(multiscaleVolatility(three), y, {
    method: "apf",
    ess: 1,
    particles: 50,
    seed: 1,
  });
  expectClose(
    diagnostics!.effectiveSize.slice(1),
    y.slice(1).map(() => 50),
  );
});

test("a particle whose variance runs away downwards loses its weight, and gives no NaN", () => {
  const rises = [...repeat(60, () => 3), 0, 0];
  const options = { method: "guided", ess: 0, particles: 200, seed: 1 };
  const params = { ...three, shockSd: [1, 1, 1] };
  expect(likelihood(multiscaleVolatility(params), rises, options).logLikelihood).not.toBeNaN();
  expect(
    likelihood(decimatedVolatility(params), groupReturns(rises, 3), options).logLikelihood,
  ).not.toBeNaN();
});

test("the decimated densities recover the shocks between two states", () => {
  const { states, observations } = simulate(multiscaleVolatility(three), { steps: 4, seed: 1 });
  const [before, after] = [0, 3].map((t) => Float64Array.from([0, 1, 2], (i) => states[`x[${i}]`][t]));
  const model = decimatedVolatility(three);
  const step = { ...createStep(model), time: 1, observation: observations.y.slice(0, 3) };
  const logNormal = (value, mean, sd) =>
    -(((value - mean) / sd) ** 2) / 2 - Math.log(sd * Math.sqrt(2 * Math.PI));
  const out = new Float64Array(1);
  model.stateDensity.transition(out, after, before, step);
  const determinant = 0.5 * 0.3 * 0.2 * 0.6 * 0.9 * 0.3;
  expectClose(out, total([0, 1, 2].map((t) => logNormal(states.shock[t], 0, 1))) - Math.log(determinant));
  model.observationDensity.logDensity(out, after, before, step);
  const sds = states.logVariance.map((value) => Math.exp(value / 2));
  expectClose(
    out,
    total([0, 1, 2].map((t) => logNormal(observations.y[t], -0.6 * sds[t] * states.shock[t], 0.8 * sds[t]))),
  );
});

test("with three time scales the two forms agree, and the ordinary smoothers run on the decimated one", () => {
  const [full, decimated, grouped] = [
    multiscaleVolatility(three),
    decimatedVolatility(three),
    groupReturns(y, 3),
  ];
  const reference = (seed) => smooth(full, y, { method: "path-space", forward: "apf", seed: 100 + seed });
  const references = repeat(20, reference);
  for (const options of [
    {},
    { forward: "guided" },
    { method: "paris" },
    { method: "mh-ips", iterations: 4 },
  ] as const) {
    const gaps = references.map((other, seed) => {
      const run = smooth(decimated, grouped, { ...options, seed });
      const states = ["x[0]", "x[2]"].flatMap((name) =>
        [0, 1, 2].map((row) => run.states[name].mean[row] - other.states[name].mean[3 * row]),
      );
      return [run.logLikelihood - other.logLikelihood, ...states];
    });
    expectMean(
      gaps,
      repeat(7, () => 0),
      5 / 1000,
    );
  }
});

test("a long simulation has the stated autocovariance and leverage, and the first row is stationary", () => {
  const model = multiscaleVolatility(three);
  const { states, observations } = simulate(model, { steps: 30_000, seed: 1 });
  const sum = states.logVariance.map((value) => value - 2 * Math.log(0.8));
  const lags = [0, 1, 5];
  const products = repeat(29_990, (t) => [
    ...lags.map((lag) => sum[t] * sum[t + lag]),
    observations.y[t] * Math.exp(-states.logVariance[t] / 2) * states.shock[t],
  ]);
  expectChainMean(products, [...lags.map((lag) => total(multiscaleCovariance(model.params, lag))), -0.6]);
  const cloud = new Float64Array(5 * 5000);
  model.sampler.initial(cloud, createStep(model), createRandom(1));
  const pairs = repeat(5000, (i) =>
    repeat(9, (k) => cloud[Math.floor(k / 3) * 5000 + i] * cloud[(k % 3) * 5000 + i]),
  );
  expectMean(pairs, multiscaleCovariance(model.params));
});

test("both forms are rebuilt from their recipes", () => {
  for (const build of [multiscaleVolatility, decimatedVolatility]) {
    const model = build(three).withParams({ scale: 2 });
    expect(loadModel(saveModel(model), { multiscaleVolatility, decimatedVolatility }).params).toEqual(
      model.params,
    );
  }
});

test("bad input is refused with its cause", () => {
  expect(() => multiscaleVolatility({ persistence: [0.5], shockSd: [1, 1] })).toThrow(
    /each of the 1 in persistence/,
  );
  expect(() => multiscaleVolatility({ persistence: [] })).toThrow(/one number for each time scale/);
  expect(() => multiscaleVolatility({ persistence: [0.5, 1] })).toThrow(/persistence\[1\] must lie in/);
  expect(() => decimatedVolatility({ persistence: [0.5, 0.5] })).toThrow(/distinct persistences/);
  expect(() => likelihood(decimatedVolatility(), [[1, 2]])).toThrow(/row 0 .* use groupReturns/);
  expect(() => groupReturns([1, "2" as never], 2)).toThrow(/the string "2"/);
  expect(() => smooth(multiscaleVolatility(), y, { method: "ffbsi" })).toThrow(
    /decimatedVolatility has a density/,
  );
  expect(
    likelihood(multiscaleVolatility({ persistence: [0.5, 0.5] }), y, { seed: 1 }).logLikelihood,
  ).toBeLessThan(0);
});
