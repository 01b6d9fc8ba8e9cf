import { ensembleKalmanFilter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { localLevel, switchingLinear } from "@seqbayes/models";
import { expectClose, expectMean, gaussianOracle, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { awkward, compass, flatten, gaps } from "./cases.js";

const particles = 1000;
/** The gain is a ratio of sample moments, so it has a bias of order 1 / particles. */
const bias = 5 / particles;
const runs = (model, data, options = {}) =>
  repeat(30, (seed) => {
    const { states, logLikelihood } = ensembleKalmanFilter(model, data, { particles, seed, ...options });
    return [...flatten(states), logLikelihood];
  });

describe("the ensemble Kalman filter", () => {
  const exact = gaussianOracle(awkward, gaps);

  it.each([
    ["with", awkward],
    ["without", { ...awkward, moments: undefined }],
  ])("approaches the exact filter of a linear model %s moments", (_, model) => {
    expectMean(runs(model, gaps), [...flatten(exact.filtered), exact.logLikelihood], bias);
  });

  it("multiplies the spread by the inflation at observed rows only", () => {
    const expected = [0, 1.6, 1, Math.sqrt(0.8), -Math.log(10 * Math.PI) / 2 - 0.4];
    expectMean(
      runs(localLevel({ initialVariance: 1, levelVariance: 0 }), [NaN, 2], { inflation: 2 }),
      expected,
      bias,
    );
  });

  it("takes the short way round between 359 degrees and 1", () => {
    expectMean(runs(compass(), [1]), [0, Math.SQRT2, -Math.log(16 * Math.PI) / 2 - 0.25], bias);
  });

  it("follows readings that have no noise", () => {
    const { states } = ensembleKalmanFilter(
      localLevel({ initialVariance: 1, observationVariance: 0 }),
      [2, 3],
      { particles: 5, seed: 1 },
    );
    expectClose(flatten(states), [2, 3, 0, 0]);
  });

  it("gives the best linear estimate of a state that is not Gaussian", () => {
    const model = compile("x[0] ~ exponential(1)\nx[t] ~ exponential(1)\ny[t] ~ poisson(x[t])");
    expectMean(
      runs(model, [3]).map((run) => run.slice(0, 2)),
      [2, Math.SQRT1_2],
      bias,
    );
  });

  it("refuses what it cannot do", () => {
    const switching = switchingLinear({ regimes: [{ initialCovariance: 1 }], transition: [[1]] });
    expect(() => ensembleKalmanFilter(switching, [1])).toThrow("regime is categorical");
    expect(() => ensembleKalmanFilter(awkward, gaps, { particles: 1 })).toThrow("at least 2");
    expect(() => ensembleKalmanFilter(awkward, gaps, { inflation: 0.5 })).toThrow("inflation must be");
    expect(() => ensembleKalmanFilter({ ...awkward, moments: undefined }, gaps, { particles: 3 })).toThrow(
      "must be above 3",
    );
  });
});
