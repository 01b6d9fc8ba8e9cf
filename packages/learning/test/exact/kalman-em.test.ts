import { compile } from "@seqbayes/formula";
import { fit, kalmanEm, maximumLikelihood } from "@seqbayes/learning";
import { arima, linearGaussian, type LinearGaussianOptions, localLevel } from "@seqbayes/models";
import { expectClose, gaussianOracle, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { expectNeverFalls, expectRatios, flat, growth, nile, pair, reference } from "./cases.js";

const { rows } = reference.pair;
const withInput = { y: rows, u: repeat(100, (t) => Math.sin(t / 3)) };

function expectMaximum(...[model, data, options]: Parameters<typeof kalmanEm>) {
  const result = kalmanEm(model, data, options);
  const direct = maximumLikelihood(result.model, data, { fixed: options?.fixed });
  expect(result.stopReason).toBe("converged");
  expectNeverFalls(result);
  expect(direct.logLikelihood - result.logLikelihood).toBeLessThan(1e-5);
  return result;
}

test("one step gives the moments of the exact posterior", () => {
  const model = linearGaussian({
    transition: 0.5,
    initialCovariance: 1,
    learn: ["transition", "transitionCovariance"],
  });
  const y = [1, NaN, 3, 2];
  const { mean, covariance } = gaussianOracle(model, y);
  const product = (i: number, j: number) =>
    [1, 2, 3].reduce((sum, t) => sum + covariance[t - i][t - j] + mean[t - i] * mean[t - j], 0);
  const slope = product(0, 1) / product(1, 1);
  const result = kalmanEm(model, y, { iterations: 1 });
  expectClose(flat(result), [slope, (product(0, 0) - slope * product(0, 1)) / 3]);
  expect(result.stopReason).toBe("iteration-limit");
});

test.each([
  ["in closed form", linearGaussian(), 0],
  ["numerically", localLevel(), 0],
  ["far from zero", linearGaussian(), 1e9],
])("it reaches the Nile maximum %s", (_, model, shift) => {
  const result = fit(
    model,
    nile.map((value) => value + shift),
    { method: "kalman-em" },
  );
  expect(result).toMatchObject({ method: "kalman-em", stopReason: "converged", warnings: [] });
  expectClose([result.logLikelihood, result.aic], [reference.nile.logLikelihood, reference.nile.aic], 1e-8);
  expectRatios(flat(result), reference.nile.params.toReversed(), 2e-3);
  expectNeverFalls(result);
});

test("it reaches the maximum of statsmodels from partly missing rows", () => {
  expectClose(kalmanEm(pair(), rows).logLikelihood, reference.pair.logLikelihood, 1e-8);
});

test("the closed form and the numerical step agree, and leaping only saves iterations", () => {
  const options = { iterations: 4, accelerate: false };
  const plain = kalmanEm(pair(), rows, options);
  const hidden = Object.assign(Object.create(pair()), { recipe: undefined });
  const first = (model: typeof hidden) => flat(kalmanEm(model, rows, { iterations: 1 }));
  expectClose(first(hidden), first(pair()), 1e-5);
  expect(kalmanEm(pair(), rows, { iterations: 4 }).logLikelihood).toBeGreaterThan(plain.logLikelihood);
});

// prettier-ignore
test.each<[string, LinearGaussianOptions, string[]]>([
  ["held entries of a matrix, under correlated noise", {
    transition: [[0.5, 0.1], [0, 0.5]], transitionCovariance: [[1, 0.3], [0.3, 1]], observationCovariance: 0.2,
    learn: ["transition", "transitionCovariance", "transitionOffset"],
  }, ["transition[1][0]"]],
  ["a held entry of a covariance", {
    transition: 0.5, transitionCovariance: [[1, 0.3], [0.3, 1]], observationCovariance: 0.2,
    learn: ["transition", "transitionCovariance"],
  }, ["transitionCovariance[0][0]"]],
  ["input effects that start at zero, and a diagonal covariance", {
    transition: 0.8, transitionCovariance: 0.2, observation: [[1], [1]], observationCovariance: [1, 1],
    observationInputEffect: [[0], [0]], transitionInputEffect: 0, observationOffset: [0, 0],
    learn: ["observationInputEffect", "transitionInputEffect", "observationCovariance", "observationOffset"],
  }, ["observationOffset[1]"]],
  ["an equation with no noise", {
    transition: [[0.5, 0.1], [0.5, 0]], transitionCovariance: [1, 0], observationCovariance: 1,
    learn: ["transition", "observationCovariance"],
  }, ["transition[0][1]", "transition[1][1]"]],
])("its fixed point is the maximum with %s", (_, options, fixed) => {
  const model = linearGaussian({ initialCovariance: 1, ...options });
  const result = expectMaximum(model, withInput, { fixed });
  for (const label of fixed) {
    const entry = (params: unknown) => label.match(/\w+/g)!.reduce((value, key) => (value as Record<string, unknown>)[key], params);
    expect(entry(result.params)).toBe(entry(model.params));
  }
});

test("several sequences, in any order, teach it the first state's law", () => {
  const model = linearGaussian({
    initialCovariance: 1,
    transitionCovariance: 0.2,
    learn: ["initialMean", "initialCovariance", "observationCovariance"],
  });
  const sequences = repeat(10, (k) => growth.slice(10 * k, 11 * k + 1).map((value) => value + k));
  const result = expectMaximum(model, { sequences });
  expectClose(flat(kalmanEm(model, { sequences: sequences.toReversed() })), flat(result), 1e-3);
});

test("it fits equations with a stationary start and a lagged observation", () => {
  const model = compile(`
    param rho = 0.5 in (-1, 1)
    param s = 1 in (0, inf)
    param b = 0
    y[-1] = 0
    x[0] ~ normal(0, s / sqrt(1 - rho^2))
    x[t] ~ normal(rho * x[t-1], s)
    y[t] ~ normal(x[t] + b * y[t-1], 0.4)`);
  expectMaximum(model, { y: growth.slice(0, 40).with(7, NaN) });
});

test("it fits an ARMA model, whose noise is singular", () => {
  expectMaximum(arima({ ar: 1, ma: 1 }), growth.slice(0, 60));
});

test("angles wrap", () => {
  const angles = linearGaussian({
    states: [{ name: "x", period: 360 }],
    observations: [{ name: "y", period: 360 }],
  });
  const y = nile.map((value) => (value - 900) / 20);
  const step = (model: typeof angles, data: number[]) => flat(kalmanEm(model, data, { iterations: 1 }));
  expectClose(
    step(
      angles,
      y.map((value) => (value + 360) % 360),
    ),
    step(linearGaussian(), y),
    1e-8,
  );
});

test("a plateau is not convergence", () => {
  const result = kalmanEm(linearGaussian({ transitionCovariance: 1e-9, observationCovariance: 1e4 }), nile);
  expect(result.stopReason).toBe("no-progress");
  expect(result.warnings.join()).toMatch(/still rises with transitionCovariance/);
});

test.each(["kalman-em", "kalman"])(
  "%s keeps the model finite on two identical columns, and reports the noise",
  (method) => {
    const identity = [
      [1, 0],
      [0, 1],
    ];
    const model = linearGaussian({
      transitionCovariance: identity,
      observationCovariance: identity,
      initialCovariance: 1,
    });
    const result = fit(
      model,
      repeat(50, (t) => [Math.sin(t + 1), Math.sin(t + 1)]),
      { method, iterations: 500 },
    );
    expect([result.logLikelihood, ...flat(result)].every(Number.isFinite)).toBe(true);
    expect(result.stopReason).not.toBe("converged");
    expect(result.warnings.join()).toMatch(/Covariance is singular/);
  },
);

test("an unidentified diffuse state and bad options are refused", () => {
  expect(() => kalmanEm(linearGaussian({ observation: [1, 1] }), [1, 2, 3])).toThrow(
    /do not identify the diffuse state/,
  );
  expect(() => kalmanEm(localLevel(), nile, { accelerate: 1 as never })).toThrow(/true or false/);
  expect(() => kalmanEm(localLevel(), nile, { restarts: 1 } as never)).toThrow(/no option restarts/);
});
