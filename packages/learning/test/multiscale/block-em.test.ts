import { createRandom } from "@seqbayes/distributions";
import { likelihood } from "@seqbayes/filters";
import { chooseTimeScales, fit, multiscaleBlockEm, quasiNewton } from "@seqbayes/learning";
import {
  multiscaleVolatility,
  paramSpace,
  readSeries,
  simulate,
  stochasticVolatility,
} from "@seqbayes/models";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { BlockStatistics } from "../../src/multiscale/block-statistics.js";
import { autocovarianceDistance } from "../../src/multiscale/time-scales.js";

const truth = multiscaleVolatility({ persistence: [0.7], shockSd: [0.8], scale: 0.2, leverage: -0.5 });
const returns = simulate(truth, { steps: 246, seed: 1 }).observations.y.map((y, t) =>
  t % 17 === 5 ? NaN : y,
);

/** The split log-likelihood with one time scale, by quadrature. The spacing must stay under the shocks' spread. */
function splitOnGrid(params, length) {
  const [[slope], [sd], scale, leverage] = Object.values(params) as [number[], number[], number, number];
  const spacing = 0.125;
  const grid = Float64Array.from({ length: 97 }, (_, i) => (i - 48) * spacing);
  const normal = (z, spread) => Math.exp(-((z / spread) ** 2) / 2) / spread / Math.sqrt(2 * Math.PI);
  const spreadOver = (law, mass, centre, spread) => {
    const first = Math.max(Math.ceil((centre - 6 * spread) / spacing) + 48, 0);
    for (let i = first; grid[i] < centre + 6 * spread; i++)
      law[i] += mass * spacing * normal(grid[i] - centre, spread);
  };
  let [logLikelihood, law] = [0, new Float64Array(97)];
  returns.forEach((y, t) => {
    if (t % length === 0) spreadOver(law.fill(0), 1, 0, sd / Math.sqrt(1 - slope ** 2));
    const seen = !Number.isNaN(y);
    const joint = law.map((share, i) => share * (seen ? normal(y, scale * Math.exp(grid[i] / 2)) : 1));
    const evidence = joint.reduce((sum, share) => sum + share);
    logLikelihood += Math.log(evidence);
    law = new Float64Array(97);
    grid.forEach((x, i) => {
      const shock = seen ? (leverage * y * Math.exp(-x / 2)) / scale : 0;
      const spread = seen ? sd * Math.sqrt(1 - leverage ** 2) : sd;
      spreadOver(law, joint[i] / evidence, slope * x + sd * shock, spread);
    });
  });
  return logLikelihood;
}

test("from a poor start it ends at the maximum of the exact split likelihood, with gaps and a short last block", () => {
  const space = paramSpace(truth);
  const search = { tolerance: 1e-2, stepLimits: [0.3, 0.3, 0.3, 0.3] };
  const best = quasiNewton((point) => splitOnGrid(space.toParams(point), 10), space.toVector(), search);
  const start = multiscaleVolatility({ persistence: [0.1], shockSd: [0.5], scale: 1 });
  const fitted = fit(start, returns, { method: "expou-block-em", blockLength: 10, seed: 1 });
  expect(fitted.stopReason).toBe("converged");
  // A loss of 1/8 is half a standard error, in any direction.
  expect(best.value - splitOnGrid(fitted.params, 10)).toBeLessThan(1 / 8);
  const gaps = fitted.trace
    .slice(-10)
    .map(({ params, logLikelihood }) => logLikelihood! - splitOnGrid(params, 10));
  expectMean(gaps.map(Math.exp), 1);
  expect(Math.abs(fitted.logLikelihood - splitOnGrid(fitted.params, Infinity))).toBeLessThan(1);
});

test("with three time scales, the M-step's objective has the likelihood's gradient", () => {
  const model = multiscaleVolatility({
    persistence: [0, 0.5, 0.9],
    shockSd: [0.5, 0.4, 0.3],
    scale: 0.5,
    leverage: -0.5,
  });
  const block = readSeries(model, [1.5, -2, NaN, 0.3, -1.1, 0.1]);
  const space = paramSpace(model);
  const slopes = (of) =>
    repeat(space.size, (k) => {
      const at = (step) =>
        of(space.toParams(space.toVector().map((value, j) => value + (j === k ? step : 0))));
      return (at(1e-4) - at(-1e-4)) / 2e-4;
    });
  const statistics = new BlockStatistics(3, 6, 2000);
  const gaps = repeat(20, (seed) => {
    statistics.collect(
      model,
      repeat(10, () => block),
      createRandom(100 + seed),
    );
    // Without resampling, one seed gives a likelihood that is smooth in the parameters.
    const options = { method: "guided", ess: 0, particles: 2000, seed };
    const score = slopes((params) => likelihood(model.withParams(params), block, options).logLikelihood);
    return slopes((params) => statistics.expectedLogDensity(params) / 10).map((slope, k) => slope - score[k]);
  });
  expectMean(
    gaps,
    repeat(8, () => 0),
    10 / 2000,
  );
});

test("it holds what is fixed, takes several sequences, and says when it stopped short", () => {
  const sequences = [returns.slice(0, 30), returns.slice(30, 50)];
  const options = { fixed: ["leverage", "persistence[0]"], iterations: 3, particles: 50, seed: 1 };
  const fitted = multiscaleBlockEm(multiscaleVolatility({ persistence: [0, 0.9] }), { sequences }, options);
  expect(fitted).toMatchObject({ stopReason: "iteration-limit", iterations: 3, freeParameters: 4 });
  expect([fitted.params.leverage, fitted.params.persistence[0]]).toEqual([0, 0]);
  expect(fitted.params.scale).toBeLessThan(1);
});

test("the distance is that of the autocovariances", () => {
  const params = (persistence, shockSd) => multiscaleVolatility({ persistence, shockSd }).params;
  // Two components of one persistence act as their sum.
  expectClose(autocovarianceDistance(params([0.8], [0.5]), params([0.8, 0.8], [0.2, 0.3])), 0);
  expectClose(autocovarianceDistance(params([0.6], [0.8]), params([0], [1])), 0.6 / 0.8);
  expectClose(autocovarianceDistance(params([0.96], [0.27]), params([0, 0.98], [0.3, 0.19])), 1.99, 0.005);
});

test("the first fit that one more time scale hardly changes is kept", () => {
  const start = multiscaleVolatility({ persistence: [0.7, 0.1], shockSd: [0.7, 0.1], scale: 0.2 });
  const options = { iterations: 8, particles: 60, blockLength: 10, seed: 1 };
  const chosen = chooseTimeScales(start, returns, options);
  expect(chosen.distances).toEqual([autocovarianceDistance(chosen.fits[0].params, chosen.fits[1].params)]);
  expect([chosen.timeScales, chosen.params]).toEqual([1, chosen.fits[0].params]);
  const strict = fit(start, returns, {
    ...options,
    method: "expou-order",
    negligibleDistance: chosen.distances[0] / 2,
  });
  expect(strict.params).toEqual(chosen.fits[1].params);
  expect(strict.warnings.join()).toMatch(/more were not tried/);
});

test("bad input is refused with its cause", () => {
  expect(() => fit(stochasticVolatility(), returns, { method: "expou-block-em" })).toThrow(
    /only .* multiscaleVolatility/,
  );
  expect(() => multiscaleBlockEm(multiscaleVolatility(), returns, { blockLength: 3 })).toThrow(/at least 4/);
  expect(() => multiscaleBlockEm(multiscaleVolatility({ persistence: [0.5, 0.5] }), returns)).toThrow(
    /distinct/,
  );
  expect(() => multiscaleBlockEm(truth, [NaN, NaN])).toThrow(/every observation is missing/);
  expect(() => chooseTimeScales(truth, returns, { fixed: ["shockSd[0]"] })).toThrow(/whole parameters only/);
});
