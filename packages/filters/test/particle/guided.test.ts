import { createRandom } from "@seqbayes/distributions";
import {
  auxiliaryFilter,
  createFilter,
  filter,
  guidedFilter,
  likelihood,
  proposalOf,
  restoreFilter,
} from "@seqbayes/filters";
import { createStep, linearGaussian, stochasticVolatility } from "@seqbayes/models";
import {
  expectClose,
  expectMean,
  gaussianOracle,
  repeat,
  sampleMoments,
  solveOnGrid,
} from "seqbayes-testing";
import { describe, expect, it } from "vitest";

/** A smooth trend: its state noise is singular, so it has no transition density. */
const trend = linearGaussian({
  states: ["level", "slope"],
  transition: [
    [1, 1],
    [0, 0.8],
  ],
  transitionCovariance: [0, 0.5],
  observation: [
    [1, 0],
    [0.5, 1],
  ],
  observationCovariance: [
    [0.6, 0.1],
    [0.1, 0.2],
  ],
  initialCovariance: [
    [1, 0.3],
    [0.3, 1],
  ],
});
const readings = [
  [0.5, 1],
  [1.2, NaN],
  [NaN, NaN],
  [2.4, 1.1],
];
const volatility = stochasticVolatility({ mean: -0.3, persistence: 0.8, shockSd: 0.6 });
const returns = [0.4, -4.1, NaN, 0, 6.2];
const [kalman, grid] = [gaussianOracle(trend, readings), solveOnGrid(volatility, returns, -8, 9)];

describe.each(["guided", "apf"])("%s", (method) => {
  describe.each([
    ["the optimal proposal", trend, readings, kalman.logLikelihood, "slope", kalman.filtered.slope],
    ["the Laplace proposal", volatility, returns, grid.logLikelihood, "x", grid.filtered],
  ])("with %s", (_, model, data, logLikelihood, name, exact) => {
    it.each([1, 0.7])("estimates the likelihood without bias at ess %d", (ess) => {
      const ratio = (seed) =>
        Math.exp(likelihood(model, data, { method, particles: 6, ess, seed }).logLikelihood - logLikelihood);
      expectMean(repeat(800, ratio), 1);
    });

    it("has the exact filtered means and spreads", () => {
      const runs = repeat(20, (seed) => filter(model, data, { method, particles: 500, seed }).states[name]);
      expectMean(
        runs.map(({ mean, sd }) => [...mean, ...sd]),
        [...exact.mean, ...exact.sd],
        5 / 500,
      );
    });

    it("has a steadier log-likelihood than the bootstrap filter", () => {
      const [ours, plain] = [method, "bootstrap"].map(
        (id) =>
          sampleMoments(
            repeat(150, (seed) => likelihood(model, data, { method: id, particles: 30, seed }).logLikelihood),
          ).variance,
      );
      expect(ours).toBeLessThan(plain);
    });
  });

  it("resumes from a snapshot bit for bit", () => {
    const running = createFilter(volatility, { method, particles: 20, seed: 1 });
    running.update(1);
    expect(restoreFilter(volatility, JSON.stringify(running.snapshot())).update(3)).toEqual(
      running.update(3),
    );
  });
});

it("loses little more than its defensive share of the particles to a sharp observation", () => {
  // A tenth of the draws come from the transition and miss; the rest match a nearly Gaussian target.
  expect(guidedFilter(volatility, [400], { seed: 1 }).diagnostics!.effectiveSize[0]).toBeGreaterThan(800);
});

it("leaves equal weights when fully adapted", () => {
  expectClose(
    auxiliaryFilter(trend, readings, { particles: 50, ess: 1, seed: 1 }).diagnostics!.effectiveSize,
    [50, 50, 50, 50],
  );
});

it.each([
  [trend, [1, 2]],
  [volatility, [5]],
])("gives the same ratio at a state as when it drew it (%#)", (model, observation) => {
  const proposal = proposalOf(model, "guided");
  const step = { ...createStep(model), time: 1, observation: Float64Array.from(observation) };
  const [previous, states] = [0, 1].map(() =>
    new Float64Array(30 * model.states.length).map((_, i) => Math.sin(i)),
  );
  const [drawn, again] = [new Float64Array(30), new Float64Array(30)];
  proposal.draw(states, drawn, previous, step, createRandom(1));
  proposal.logRatio!(again, states, previous, step);
  expectClose(again, drawn);
});

it("follows an outlier that the bootstrap filter cannot reach", () => {
  const exact = solveOnGrid(volatility, [0.5, 400], -6, 14, 150);
  const runs = repeat(
    20,
    (seed) => auxiliaryFilter(volatility, [400], { particles: 200, seed }).states.x.mean[0],
  );
  expectMean(runs, solveOnGrid(volatility, [400], -6, 14, 150).filtered.mean[0], 1 / 200);
  expect(
    Math.abs(guidedFilter(volatility, [0.5, 400], { seed: 1 }).logLikelihood - exact.logLikelihood),
  ).toBeLessThan(
    Math.abs(filter(volatility, [0.5, 400], { seed: 1 }).logLikelihood - exact.logLikelihood) / 10,
  );
});

it("says why a model with other transitions has no proposal", () => {
  const other = { ...volatility, moments: { ...volatility.moments, gaussianStates: false } };
  expect(() => guidedFilter(other, returns)).toThrow("guided needs Gaussian transitions or a proposal");
});
