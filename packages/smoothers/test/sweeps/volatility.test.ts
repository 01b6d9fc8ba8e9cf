import { compile } from "@seqbayes/formula";
import { localLevel, stochasticVolatility, suitsModel } from "@seqbayes/models";
import { smooth, smoothMethods, volatilityGibbsSmoother } from "@seqbayes/smoothers";
import { expectClose, solveOnGrid } from "seqbayes-testing";
import { describe, expect, test } from "vitest";

const equations = (move: string, observation: string, head = "") =>
  compile(`${head}\nx[0] ~ normal(0.2, 0.8)\nx[t] ~ ${move}\ny[t] ~ ${observation}`);
const [MOVE, RETURN] = ["normal(0.5 * x[t-1], 0.6)", "normal(0, exp(x[t] / 2))"];
const paths = 4000;

function expectLaw({ mean, sd }, exact) {
  const zeros = exact.sd.map(() => 0);
  expectClose(
    exact.sd.map((spread, t) => (mean[t] - exact.mean[t]) / spread),
    zeros,
    4.5 / Math.sqrt(paths),
  );
  expectClose(
    exact.sd.map((spread, t) => sd[t] / spread - 1),
    zeros,
    4.5 * Math.sqrt(0.75 / paths),
  );
}

describe.each(["sv-gibbs", "sv-mwg"])("%s", (method) => {
  const options = { method, particles: 2, paths, iterations: 40, seed: 1 };

  test("reaches the grid's law from a poor start, with a zero, a gap and an outlier", () => {
    const model = stochasticVolatility({ mean: -0.5, persistence: 0.6, shockSd: 0.7 });
    const y = [0.3, 0, NaN, 25, -1e-9, -1.2];
    expectLaw(smooth(model, y, options).states.x, solveOnGrid(model, y, -7, 9).smoothed);
  });

  test("follows equations whose coefficients change with the row", () => {
    const model = equations(
      "normal(u[t] - 0.2 * t * x[t-1], 0.5 + t / 10)",
      "normal(u[t], 0.4 * exp(x[t] / 2))",
      "input u",
    );
    const data = { y: [0.3, -1, NaN, 2], u: [0, 1, -0.5, 0.3] };
    expectLaw(smooth(model, data, options).states.x, solveOnGrid(model, data, -7, 8).smoothed);
  });

  test("does not depend on the units of the returns", () => {
    const y = [0.3, -2, 0.8];
    const [plain, tiny] = [1, 1e-9].map((unit) => {
      const model = stochasticVolatility({ mean: 2 * Math.log(unit) });
      const { mean } = smooth(
        model,
        y.map((value) => value * unit),
        { ...options, paths: 50 },
      ).states.x;
      return mean.map((value) => value - 2 * Math.log(unit));
    });
    expectClose(tiny, plain, 1e-8);
  });
});

test("one Gibbs draw is exact, however far out the return is", () => {
  const model = stochasticVolatility({ persistence: 0, shockSd: 0.5 });
  for (const y of [0.1, 3, 1e4]) {
    const { x } = volatilityGibbsSmoother(model, [y], { particles: 1, paths, iterations: 1, seed: 2 }).states;
    expectLaw(x, solveOnGrid(model, [y], -4, 18, 400).smoothed);
  }
});

test("only the volatility form suits", () => {
  const row = smoothMethods().find(({ id }) => id === "sv-gibbs")!;
  expect([stochasticVolatility(), equations(MOVE, RETURN)].map((model) => suitsModel(row, model))).toEqual([
    true,
    true,
  ]);
  const others = [
    localLevel({ initialVariance: 1 }),
    equations("normal(sin(x[t-1]), 0.6)", RETURN),
    equations("normal(0.5 * x[t-1], 0.6 + abs(x[t-1]) / 100)", RETURN),
    equations("student(5, 0.5 * x[t-1], 0.6)", RETURN),
    equations(MOVE, "normal(0, exp(x[t]))"),
    equations(MOVE, "normal(0.01 * x[t], exp(x[t] / 2))"),
    equations(MOVE, "normal(0, exp(abs(x[t]) / 2))"),
    equations(MOVE, "student(50, 0, exp(x[t] / 2))"),
    equations(MOVE, "cauchy(0, exp(x[t] / 2))"),
  ];
  for (const model of others) {
    expect(suitsModel(row, model)).toBe(false);
    expect(() => smooth(model, [1, 2], { method: "sv-gibbs" })).toThrow(/sv-gibbs needs/);
  }
});

test("a departure from the form at a later row, or between the probes, is caught when it runs", () => {
  const y = [0.3, -1, 0.5, 2, 1];
  const late = equations("normal(t > 2 ? sin(x[t-1]) : 0.5 * x[t-1], 0.6)", RETURN);
  expect(() => volatilityGibbsSmoother(late, y, { seed: 1 })).toThrow(/another form at row 3/);
  const narrow = equations(MOVE, "normal(0, abs(x[t] - 0.7) < 0.05 ? 1 : exp(x[t] / 2))");
  expect(() => volatilityGibbsSmoother(narrow, y, { seed: 1 })).toThrow(/another form at row 0/);
});
