import { createRandom } from "@seqbayes/distributions";
import { filter, forecast } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { fit, fitGaussianMixture, fitHiddenMarkov } from "@seqbayes/learning";
import { autoregressiveHmm, gaussianHmm, paramEntries, withLags } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { exampleData, expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import peers from "./fixtures/peers.json";

const { growth } = exampleData("gdp");

describe.each([
  ["a switching mean and variance", peers.switchingMean, gaussianHmm, (y) => y],
  ["a switching autoregression", peers.switchingAutoregression, autoregressiveHmm, (y) => withLags(y, 2)],
])("%s of GDP growth agrees with statsmodels", (_, peer, build, columns) => {
  const model = build({ ...peer.params, initial: "stationary" });
  const data = columns(growth);

  test("in likelihood and in filtered and smoothed probabilities", () => {
    for (const [result, expected] of [
      [filter(model, data), peer.filtered],
      [smooth(model, data), peer.smoothed],
    ]) {
      expectClose(result.logLikelihood, peer.logLikelihood);
      expectClose(
        peer.rows.map((row) => result.states.state.probabilities[row][0]),
        expected,
      );
    }
  });

  test("in forecasts one quarter ahead", () => {
    const ahead = (row) =>
      forecast(model, columns(growth.slice(0, row)), { steps: 1, draws: 10, seed: 1 }).observations.y.mean[0];
    expectClose(peer.rows.slice(1).map(ahead), peer.predicted.slice(1));
  });

  test("in its fit", () => {
    const fitted = fit(model, data, { method: "em-hmm" });
    expect(fitted).toMatchObject({ method: "em-hmm", stopReason: "converged", warnings: [] });
    expectClose([fitted.logLikelihood, fitted.aic], [peer.fit.logLikelihood, peer.fit.aic], 1e-8);
    for (const [name, value] of Object.entries(peer.fit.params)) {
      expectClose(paramEntries(fitted.params[name]), paramEntries(value), 1e-3);
    }
  });
});

test("a start from the number of states alone finds statsmodels' maximum", () => {
  const fitted = fitHiddenMarkov(growth, { states: 2, initial: "stationary", restarts: 1, seed: 1 });
  expectClose(fitted.logLikelihood, peers.switchingMean.fit.logLikelihood, 1e-8);
});

test("EM on equations, by a numerical M-step, ends where the closed form does", () => {
  const equations = compile(`
    param P = [[0.9, 0.1], [0.05, 0.95]] in simplex
    param mean = [0, 1]
    param sd = [1.2, 0.6] in (0, inf)
    s[0] ~ categorical([0.5, 0.5])
    s[t] ~ categorical(P[s[t-1]])
    y[t] ~ normal(mean[s[t]], sd[s[t]])`);
  const searched = fit(equations, growth, { method: "em-hmm" });
  const solved = fit(gaussianHmm(peers.switchingMean.params), growth, {
    method: "em-hmm",
    fixed: ["initial"],
  });
  expect(searched.stopReason).toBe("converged");
  expectClose(searched.logLikelihood, solved.logLikelihood, 1e-8);
  expectClose(searched.params.P.flat(), solved.params.transition.flat(), 1e-3);
});

test.each([
  [
    "full",
    {
      covariance: repeat(2, () => [
        [1, 0],
        [0, 1],
      ]),
    },
  ],
  ["diagonal", { sd: repeat(2, () => [1, 1]) }],
])("a mixture with %s covariances takes the steps of scikit-learn", (kind, noise) => {
  const peer = peers[kind];
  const points = growth.slice(1).map((value, time) => [value, growth[time]]);
  const fitted = fitGaussianMixture(points, {
    start: {
      mean: [
        [0, 0],
        [1, 1],
      ],
      ...noise,
    },
    iterations: 5,
  });
  const { mean, sd, covariance0, covariance1 } = fitted.params;
  expect(fitted).toMatchObject({ method: "em-gmm", stopReason: "iteration-limit", iterations: 5 });
  expectClose([...fitted.weights, ...mean.flat()], [...peer.weights, ...peer.mean.flat()]);
  expectClose(
    sd?.flat().map((entry) => entry ** 2) ?? [covariance0, covariance1].flat(2),
    peer.covariance.flat(2),
  );
  expectClose([fitted.logLikelihood, fitted.bic], [peer.logLikelihood, peer.bic]);
  expectClose(
    points.reduce((sum, point) => sum + fitted.distribution.logDensity(point), 0),
    peer.logLikelihood,
  );
  const shares = fitted.responsibilities([points[0], points[1], null]);
  expectClose(
    shares.flatMap((row) => [...row]),
    [...peer.responsibilities.flat(), ...peer.weights],
  );
  const random = createRandom(1);
  const average = [0, 1].map((c) => points.reduce((sum, point) => sum + point[c], 0) / points.length);
  expectMean(
    repeat(500, () => fitted.distribution.sample(random)),
    average,
  );
});
