import { linearGaussian, localLevel } from "@seqbayes/models";
import { smooth, unscentedKalmanSmoother } from "@seqbayes/smoothers";
import { expectClose, gaussianOracle } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import {
  awkward,
  compass,
  flatten,
  gaps,
  peer,
  pendulum,
  ramp,
  wideStart,
} from "../../../filters/test/approximate/cases.js";

const stored = ({ smoothed }) => [...smoothed.mean.flat(), ...smoothed.sd.flat()];

describe.each(["ekf", "ukf"])("the %s smoother", (method) => {
  const run = (model, data) => smooth(model, data, { method });

  it("agrees with the stored output on a nonlinear model", () => {
    expectClose(flatten(run(pendulum, peer.readings).states), stored(peer[method]));
  });

  it("is exact on a linear model with singular covariances and partly missing rows", () => {
    const [result, exact] = [run(awkward, gaps), gaussianOracle(awkward, gaps)];
    expectClose(
      [...flatten(result.states), result.logLikelihood],
      [...flatten(exact.smoothed), exact.logLikelihood],
    );
  });

  it("bridges a gap between readings that have no noise", () => {
    const { states } = run(localLevel({ initialVariance: 1, observationVariance: 0 }), [2, NaN, 3]);
    expectClose(flatten(states), [2, 2.5, 3, 0, Math.SQRT1_2, 0]);
  });

  it("smooths a heading through north as it would a number through zero", () => {
    const plain = linearGaussian({
      initialMean: -1,
      initialCovariance: 4,
      transitionCovariance: 2,
      observationCovariance: 4,
    });
    expectClose(
      flatten(run(compass(), [1, 357, NaN, 4]).states),
      flatten(gaussianOracle(plain, [1, -3, NaN, 4]).smoothed),
    );
  });

  it("loses no digits when a very wide start meets a very sharp sensor", () => {
    const { states } = run(wideStart, ramp);
    expectClose(states["x[0]"].sd[0] ** 2 / 1.985075e-8, 1, 1e-6);
  });

  it("gives no states when a row cannot be", () => {
    const result = run(localLevel({ initialVariance: 1, levelVariance: 0, observationVariance: 0 }), [1, 2]);
    expect([result.impossibleAt, ...result.states.level.mean]).toEqual([1, NaN, NaN]);
  });
});

it("passes the centre's weight to the unscented smoother, and reports both passes", () => {
  const stages = new Set();
  const { states } = unscentedKalmanSmoother(pendulum, peer.readings, {
    centreWeight: 0,
    onProgress: ({ stage }) => stages.add(stage),
  });
  expectClose(flatten(states), stored(peer.cubature));
  expect([...stages]).toEqual(["filtering", "smoothing"]);
});
