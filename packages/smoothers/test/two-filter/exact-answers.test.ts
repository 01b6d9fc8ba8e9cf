import { compile } from "@seqbayes/formula";
import { linearGaussian, suitsModel } from "@seqbayes/models";
import { smooth, smoothMethods } from "@seqbayes/smoothers";
import { expectMean, gaussianOracle, repeat, solveOnGrid } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const QUADRATIC = ["two-filter", "fwt-quadratic"];
const BRIDGES = ["two-filter-linear", "fwt-quadratic", "fwt-linear", "fwt-block"];
const GENERAL = ["two-filter", "two-filter-subsampled", ...BRIDGES];
const ALL = [...GENERAL, "fwt-rb"];

/** Holds means and variances, in units of the exact spread, to 0 and 1. The allowance is the O(1 / particles) bias. */
function expectExact(model, data, exact, options) {
  const particles = QUADRATIC.includes(options.method) ? 150 : 600;
  const runs = repeat(16, (seed) => {
    const { states } = smooth(model, data, { particles, seed, ...options });
    return Object.keys(exact).flatMap((name) =>
      exact[name].mean.flatMap((mean, t) => {
        const error = (states[name].mean[t] - mean) / exact[name].sd[t];
        return [error, error ** 2 + (states[name].sd[t] / exact[name].sd[t]) ** 2 - 1];
      }),
    );
  });
  expectMean(
    runs,
    runs[0].map(() => 0),
    5 / particles,
  );
}

const suited = (model) =>
  ALL.filter((id) =>
    suitsModel(
      smoothMethods().find((row) => row.id === id)!,
      model,
    ),
  );

describe("a linear Gaussian state", () => {
  const tracking = linearGaussian({
    inputs: ["u"],
    transition: ({ time }) => [
      [1, 1 + 0.2 * time],
      [0, 0.9],
    ],
    transitionInputEffect: [[0.5], [1]],
    transitionCovariance: [
      [1 / 3, 0.5],
      [0.5, 1],
    ],
    observation: [
      [1, 0],
      [2, 0],
    ],
    observationCovariance: [
      [2, 0.5],
      [0.5, 6],
    ],
    initialCovariance: 1,
  });
  const data = {
    y: [
      [0.5, 1],
      [NaN, 2],
      [NaN, NaN],
      [3, 7],
      [5, NaN],
    ],
    u: [0, 1, -1, 0.5, 0],
  };
  it.each(ALL)("%s matches Gaussian conditioning, with gaps, inputs and a varying transition", (method) =>
    expectExact(tracking, data, gaussianOracle(tracking, data).smoothed, { method }),
  );

  const y = [0.4, 1.5, NaN, 0.2, -1.1, -0.6, 0.9];
  const companion = (ar) =>
    linearGaussian({
      transition: [ar, ...ar.slice(1).map((_, i) => ar.map((_, j) => Number(i === j)))],
      transitionCovariance: ar.map((_, k) => Number(k === 0)),
      observation: [ar.map((_, k) => Number(k === 0))],
      initialCovariance: 1,
    });
  it.each([
    [
      [0.6, -0.4],
      [...BRIDGES, "fwt-rb"],
    ],
    [[0.6, -0.4, 0.2, 0.3], ["fwt-block"]],
  ])("the singular noise of the autoregression %j is bridged by %j", (ar, methods) => {
    const model = companion(ar);
    expect(suited(model)).toEqual(methods);
    for (const method of methods) expectExact(model, y, gaussianOracle(model, y).smoothed, { method });
  });

  const counts = compile(`
    x[0] ~ normal(0, 1)
    x[t] ~ normal(0.3 + 0.8 * x[t-1], 0.6)
    y[t] ~ poisson(exp(x[t]))`);
  const seen = [1, 4, NaN, 0, 6];
  const exact = { x: solveOnGrid(counts, seen, -6, 6, 80).smoothed };
  it.each([
    ["fwt-linear", "bootstrap"],
    ["fwt-block", "apf"],
    ["fwt-rb", undefined],
    ["two-filter", "guided"],
  ])("%s matches the grid on counts, with the forward filter %s", (method, forward) =>
    expectExact(counts, seen, exact, { method, forward }),
  );

  it("fwt-rb integrates out a velocity under a law that is not known to be Gaussian", () => {
    const equations = (law) =>
      compile(`
        v[0] ~ normal(0, 2)
        x[0] ~ normal(0, 1)
        v[t] ~ normal(v[t-1], 1)
        x[t] ~ normal(x[t-1] + (v[t-1] + v[t]) / 2, sqrt(1 / 12))
        y[t] ~ ${law}`);
    const { smoothed } = gaussianOracle(equations("normal(x[t], 1)"), y);
    expectExact(equations("student(1e7, x[t], 1)"), y, smoothed, { method: "fwt-rb" });
  });
});

describe("any other state", () => {
  const nonlinear = compile(`
    input u
    x[0] ~ normal(0, 1)
    x[t] ~ student(5, 0.7 * x[t-1] + sin(x[t-1]) + u[t], 0.7)
    y[t] ~ normal(x[t], 1)`);
  const data = { y: [0.5, 2, NaN, 0.5, -1], u: [0, 1, -1, 0, -1] };
  const exact = { x: solveOnGrid(nonlinear, data, -12, 12, 100).smoothed };
  it.each(GENERAL)("%s matches the grid with heavy tails, a gap and an input", (method) =>
    expectExact(nonlinear, data, exact, { method }),
  );

  it("gives no weight to a proposal that a positive state cannot take", () => {
    const model = compile(`
      x[0] ~ gamma(4, 4)
      x[t] ~ gamma(4, 4 / sqrt(x[t-1]))
      y[t] ~ poisson(x[t])`);
    const y = [0, 0, 2, 1];
    expectExact(model, y, { x: solveOnGrid(model, y, 0.01, 8, 160).smoothed }, { method: "fwt-linear" });
  });

  it.each(["fwt-linear", "two-filter-subsampled"])(
    "%s takes an observation that reads the previous state",
    (method) => {
      const base = compile(`
      x[0] ~ normal(0, 1)
      x[t] ~ normal(0.8 * x[t-1], 1)
      y[t] ~ normal(x[t] - 0.7 * x[t-1], 1)`);
      const y = [NaN, 1.5, -1, 0.3];
      expectExact(base, y, { x: solveOnGrid(base, y, -7, 7, 60).smoothed }, { method });
    },
  );

  it("does not take a transition for linear because it is so far from the data", () => {
    const model = compile(`
      x[0] ~ normal(10, 1)
      x[t] ~ normal(x[t-1] - (abs(x[t-1] - 10) < 3 ? 0.9 * (x[t-1] - 10) : 0), 0.7)
      y[t] ~ normal(x[t], 1)`);
    const y = [10.5, 9, 11];
    expectExact(model, y, { x: solveOnGrid(model, y, 4, 16, 100).smoothed }, { method: "fwt-linear" });
    expect(() => smooth(model, y, { method: "fwt-rb", seed: 1 })).toThrow(/linear Gaussian/);
  });
});
