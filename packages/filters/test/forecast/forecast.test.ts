import { normalCdf } from "@seqbayes/distributions";
import { createFilter, forecast, forecastFrom, likelihood } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import {
  autoregressiveHmm,
  categoricalHmm,
  gaussianHmm,
  linearGaussian,
  localLevel,
  stochasticVolatility,
} from "@seqbayes/models";
import { exampleData, expectClose, expectMean, gaussianOracle, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";

const level = localLevel({ initialVariance: 1 });
const transition = [
  [0.9, 0.1],
  [0.2, 0.8],
];

describe("a linear Gaussian forecast", () => {
  test("adds the noise variances to the last filtered state", () => {
    const result = forecast(level, [1, 2], { steps: 3, level: 0.8 });
    const sd = [2.6, 3.6, 4.6].map(Math.sqrt);
    expectClose(result.states.level.sd, [1.6, 2.6, 3.6].map(Math.sqrt));
    expectClose(result.observations.y.sd, sd);
    expectClose(
      result.observations.y.lower,
      sd.map((value) => 1.4 - 1.2815515655446004 * value),
    );
    expectClose(
      result.observations.y.upper,
      sd.map((value) => 1.4 + 1.2815515655446004 * value),
    );
    expect(result).toMatchObject({ method: "kalman", level: 0.8, warnings: [] });
    expect([result.seed, result.draws]).toEqual([undefined, undefined]);
  });

  test("of the Nile is that of statsmodels", () => {
    const nile = localLevel({ levelVariance: 1469.1, observationVariance: 15099 });
    const { y } = forecast(nile, exampleData("nile").volume, { steps: 5 }).observations;
    expectClose([y.mean[4], y.sd[4]], [798.37029261, 162.7164956], 1e-9);
  });

  test("reads the inputs and row numbers ahead", () => {
    const model = linearGaussian({
      transition: ({ time }) => 1 / time,
      transitionInputEffect: 2,
      observationInputEffect: -1,
    });
    const exact = gaussianOracle(model, { y: [1, 2, NaN, NaN], u: [1, 0, 3, 5] }).smoothed.x;
    const { states, observations } = forecast(model, { y: [1, 2], u: [1, 0] }, { inputs: { u: [3, 5] } });
    expectClose(states.x.sd, exact.sd.slice(2));
    expectClose(observations.y.mean, [exact.mean[2] - 3, exact.mean[3] - 5]);
    expect(() => forecast(model, { y: [1], u: [1] })).toThrow("needs the option inputs, with u");
    expect(() => forecast(model, { y: [1], u: [1] }, { steps: 2, inputs: { u: [1] } })).toThrow(
      "cover only 1",
    );
  });

  test("of an identified sum is finite although its parts are not", () => {
    const { states, observations } = forecast(linearGaussian({ observation: [1, 1] }), [1, 2, 3]);
    const alone = forecast(localLevel({ levelVariance: 2 }), [1, 2, 3]).observations.y;
    expectClose([observations.y.mean[0], observations.y.sd[0]], [alone.mean[0], alone.sd[0]]);
    expect([states["x[0]"].lower[0], states["x[0]"].upper[0]]).toEqual([-Infinity, Infinity]);
  });

  test("after an impossible row is NaN, with the row named", () => {
    const result = forecast(localLevel({ levelVariance: 0, observationVariance: 0 }), [1, 2]);
    expect([result.impossibleAt, result.observations.y.mean[0]]).toEqual([1, NaN]);
  });
});

describe("a linear model that reads its last observation", () => {
  const equations = (law) => compile(`x[0] ~ diffuse\nx[t] ~ normal(x[t-1], 1)\ny[-1] = 0\ny[t] ~ ${law}`);

  test("has an exact forecast when it reads it linearly", () => {
    const result = forecast(equations("normal(x[t] + 0.5 * y[t-1], 1)"), [2], { steps: 2 });
    expect(result.draws).toBeUndefined();
    expectClose(
      [...result.observations.y.mean, result.observations.y.sd[1] ** 2],
      [3, 3.5, 1.5 ** 2 * 2 + 1 + 1.25],
    );
  });

  test("is simulated from the exact filter otherwise", () => {
    const model = equations("normal(x[t], sqrt(1 + 0.1 * y[t-1]^2))");
    const runs = repeat(20, (seed) => forecast(model, [2], { steps: 2, draws: 400, seed }).observations.y);
    const variances = [3.4, 4 + 0.1 * (4 + 3.4)];
    expectMean(
      runs.map(({ mean, sd }) => [mean[1], sd[0] ** 2, sd[1] ** 2]),
      [2, ...variances],
      5 / 400,
    );
  });
});

describe("a finite model's forecast", () => {
  test("has exact states and moments, and the quantiles of the mixture", () => {
    const model = gaussianHmm({ initial: [1, 0], transition, mean: [0, 3], sd: [1, 2] });
    const runs = repeat(20, (seed) => forecast(model, [0], { steps: 2, draws: 2000, seed }));
    const { states, observations } = runs[0];
    expectClose(states.state.probabilities[1], [0.83, 0.17]);
    expect([states.state.lower[1], states.state.upper[1]]).toEqual([0, 1]);
    expectClose([observations.y.mean[1], observations.y.sd[1] ** 2], [0.51, 0.83 + 0.17 * 13 - 0.51 ** 2]);
    const cdf = (value) => 0.83 * normalCdf(value) + 0.17 * normalCdf((value - 3) / 2);
    const levels = runs.map(({ observations: { y } }) => [cdf(y.lower[1]), cdf(y.upper[1])]);
    expectMean(levels, [0.025, 0.975], 1 / 2000);
  });

  test("has the exact probability of each symbol", () => {
    const model = categoricalHmm({
      initial: [1, 0],
      transition,
      probabilities: [
        [0.5, 0.5, 0],
        [0, 0.9, 0.1],
      ],
    });
    const { y } = forecast(model, [0], { draws: 10, seed: 1 }).observations;
    expectClose(y.probabilities[0], [0.45, 0.54, 0.01]);
    expectClose([y.mean[0], y.lower[0], y.upper[0]], [0.56, 0, 1]);
  });

  test("feeds each future its own observations", () => {
    const model = autoregressiveHmm({
      transition,
      intercept: [1, 1],
      coefficients: [[0.8], [0.8]],
      sd: [1, 1],
    });
    const runs = repeat(
      20,
      (seed) => forecast(model, [0, 10], { steps: 3, draws: 500, seed }).observations.y,
    );
    const variance = 1 + 0.8 ** 2 + 0.8 ** 4;
    expectMean(
      runs.map(({ mean, sd }) => [mean[2], sd[2] ** 2]),
      [5 + 5 * 0.8 ** 3, variance],
      variance / 500,
    );
  });
});

describe("a simulated forecast", () => {
  test("from particles agrees with the exact one", () => {
    const figures = ({ states, observations: { y } }) => [
      states.level.sd[1],
      y.mean[1],
      y.sd[1],
      y.lower[1],
      y.upper[1],
    ];
    const options = { steps: 2, method: "bootstrap", particles: 2000, draws: 2000 };
    const runs = repeat(20, (seed) => figures(forecast(level, [1, 2], { ...options, seed })));
    expectMean(runs, figures(forecast(level, [1, 2], { steps: 2 })), 0.01);
  });

  test("is repeated by the seed that it reports, which is also the filter's", () => {
    const [model, data] = [stochasticVolatility(), [0.3, -1.2]];
    const first = forecast(model, data, { particles: 50, draws: 50 });
    expect(forecast(model, data, { particles: 50, draws: 50, seed: first.seed })).toEqual(first);
    expect(likelihood(model, data, { particles: 50, seed: first.seed }).logLikelihood).toBe(
      first.logLikelihood,
    );
  });
});

test.each([
  ["kalman", level],
  ["bootstrap", level],
  ["forward-backward", gaussianHmm({ transition, mean: [0, 3], sd: [1, 1] })],
])("a running %s filter is left as it was, before its first row too", (method, model) => {
  const running = createFilter(model, { method, seed: 1 });
  for (const row of [1, 2]) {
    const before = running.snapshot();
    expect(forecastFrom(running, { steps: 2, seed: 1 }).observations.y.sd.every(Number.isFinite)).toBe(true);
    expect(running.snapshot()).toEqual(before);
    running.update(row);
  }
});

test.each([
  [{ step: 3 }, "forecast has no option step; did you mean steps?"],
  [{ steps: 0 }, "steps must be a whole number"],
  [{ level: 95 }, "level must be a probability"],
  [{ inputs: { u: [1] } }, "the model reads none"],
])("the options %j are refused", (options, message) => {
  expect(() => forecast(level, [1], options)).toThrow(message);
});
