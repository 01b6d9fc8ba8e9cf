import { readFileSync } from "node:fs";
import {
  ConditionalMonteCarloFilter,
  conditionalMonteCarloFilter,
  createFilter,
  filter,
  restoreFilter,
} from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { stochasticVolatility } from "@seqbayes/models";
import { expectClose, expectMean, repeat, sampleMoments, solveOnGrid } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const arch = compile(
  "x[0] ~ normal(0, 1)\nx[t] ~ normal(0, sqrt(1 + 0.5 * x[t-1]^2))\ny[t] ~ normal(x[t], sqrt(3))",
);
const y = [1.5, -3, NaN, 2.5, 0.4];
const FORMS = [
  { method: "cmc-sir" },
  { method: "cmc-sir", forward: "guided" },
  { method: "cmc-fa" },
  { method: "cmc-approx" },
  { method: "cmc-approx", weighting: "predictive" },
];

describe("conditional Monte Carlo", () => {
  it("gives the closed form of one step from the parents", () => {
    const expectations = {
      square: ([mean], [variance]) => mean ** 2 + variance,
      parent: (_, __, parent) => parent?.[0] ?? 0,
    };
    const running = new ConditionalMonteCarloFilter(arch, {
      forward: "bootstrap",
      particles: 7,
      seed: 1,
      expectations,
    });
    expectClose(running.update(1.5).states.x.mean, 1.5 / 4);
    const { mean, sd } = running.update(-3).states.x;
    const parts = Array.from(running.previous.states, (x, i) => {
      const noise = 1 + 0.5 * x ** 2;
      const weight = (running.previous.weights[i] * Math.exp(-4.5 / (noise + 3))) / Math.sqrt(noise + 3);
      return { x, weight, mean: (-3 * noise) / (noise + 3), variance: (3 * noise) / (noise + 3) };
    });
    const sum = (term) => parts.reduce((total, part) => total + part.weight * term(part), 0);
    const square = sum((part) => part.mean ** 2 + part.variance);
    const wanted = [sum((part) => part.mean), square, square, sum((part) => part.x)];
    expectClose(
      [mean, mean ** 2 + sd ** 2, running.diagnostics.square, running.diagnostics.parent],
      wanted.map((value) => value / sum(() => 1)),
    );
  });

  it.each(["cmc-fa", "cmc-approx"])("replaces each child by its mean given its own parent: %s", (method) => {
    const running = new ConditionalMonteCarloFilter(arch, {
      method,
      particles: 30,
      ess: 1,
      resampling: "multinomial",
      seed: 1,
    });
    running.update(1.5);
    const { mean } = running.update(-3).states.x;
    const childMean = (x) => (-3 * (1 + 0.5 * x ** 2)) / (4 + 0.5 * x ** 2);
    expectClose(
      mean,
      running.parents.reduce((sum, x, i) => sum + running.current.weights[i] * childMean(x), 0),
    );
  });

  it.each(FORMS)("agrees with a grid on an ARCH model with a gap: %j", (form) => {
    const { filtered } = solveOnGrid(arch, y, -22, 22, 90);
    const runs = repeat(20, (seed) => filter(arch, y, { ...form, particles: 200, seed }).states.x);
    expectMean(
      runs.map(({ mean, sd }) => [...mean, ...sd]),
      [...filtered.mean, ...filtered.sd],
      1 / 200,
    );
  });

  it("agrees with the Kalman filter under singular noise and a partly missing row", () => {
    const trend = compile(`
      level[0] ~ normal(0, 1)
      slope[0] ~ normal(0.3 * level[0], 1)
      level[t] = level[t-1] + slope[t-1]
      slope[t] ~ normal(0.8 * slope[t-1], 0.7)
      near[t] ~ normal(level[t], 0.8)
      ahead[t] ~ normal(0.5 * level[t] + slope[t], 0.45)`);
    const rows = [
      [0.5, 1],
      [NaN, 1.5],
      [2, 1.8],
    ];
    const flat = ({ states: { level, slope } }) => [...level.mean, ...level.sd, ...slope.mean, ...slope.sd];
    const runs = repeat(20, (seed) =>
      flat(conditionalMonteCarloFilter(trend, rows, { particles: 200, seed })),
    );
    expectMean(runs, flat(filter(trend, rows)), 1 / 200);
  });

  it("has less variance than the crude estimate from the same particles", () => {
    const spread = (method) =>
      sampleMoments(
        repeat(40, (seed) => filter(arch, y, { method, ess: 1, particles: 50, seed }).states.x.mean[4]),
      ).variance;
    expect(spread("cmc-sir")).toBeLessThan(spread("apf") / 10);
    expect(spread("cmc-fa")).toBeLessThan(spread("apf") / 10);
  });

  it("is cmc-sir under predictive weights where the approximation is exact", () => {
    const options = { forward: "guided", particles: 20, seed: 1 };
    expect(filter(arch, y, { method: "cmc-approx", weighting: "predictive", ...options }).states).toEqual(
      filter(arch, y, { method: "cmc-sir", ...options }).states,
    );
  });

  it.each(["importance", "predictive"])(
    "comes near a grid on stochastic volatility with %s weights",
    (weighting) => {
      const model = stochasticVolatility({ persistence: 0.8, shockSd: 0.18 });
      const returns = [0.9, -0.2, NaN, 2.5, 0];
      const { filtered } = solveOnGrid(model, returns, -2.5, 2.5, 60);
      const runs = repeat(
        20,
        (seed) =>
          filter(model, returns, { method: "cmc-approx", weighting, particles: 300, seed }).states.x.mean,
      );
      // A mode is off the mean by about variance² × (third derivative) / 2, which is at most 0.002 here.
      expectMean(runs, filtered.mean, 0.002);
    },
  );

  it.each(FORMS)("streams and resumes bit for bit: %j", (form) => {
    const options = { ...form, particles: 10, seed: 2 };
    const batch = filter(arch, y, options);
    let running = createFilter(arch, options);
    y.forEach((value, t) => {
      running.update(value);
      running = restoreFilter(arch, JSON.stringify(running.snapshot()));
      expect(running.estimate().states.x).toEqual({ mean: batch.states.x.mean[t], sd: batch.states.x.sd[t] });
    });
    expect(running.outcome().warnings).toEqual([]);
  });

  it("goes on from a stored snapshot", () => {
    const model = stochasticVolatility();
    const running = restoreFilter(
      model,
      readFileSync(new URL("fixtures/cmc-approx.json", import.meta.url), "utf8"),
    );
    y.slice(running.rows).forEach((value) => running.update(value));
    expectClose(
      running.estimate().states.x.mean,
      filter(model, y, { method: "cmc-approx", particles: 8, seed: 1 }).states.x.mean[4],
    );
  });

  it("explains what it cannot do", () => {
    expect(() => filter(stochasticVolatility(), y, { method: "cmc-sir" })).toThrow(
      "Methods that work on it: cmc-approx",
    );
    const run = (expectations) => () => filter(arch, y, { method: "cmc-sir", particles: 5, expectations });
    expect(run({ odd: () => NaN })).toThrow("the expectation odd gave NaN at row 0");
    expect(run({ odd: 3 })).toThrow("must be a function");
    expect(run({ effectiveSize: () => 1 })).toThrow("is taken");
    const saved = createFilter(arch, {
      method: "cmc-sir",
      particles: 5,
      expectations: { one: () => 1 },
    }).snapshot();
    expect(() => restoreFilter(arch, saved)).toThrow("cannot hold functions");
  });
});
