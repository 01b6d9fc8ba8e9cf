import {
  ExtendedKalmanFilter,
  extendedKalmanFilter,
  filter,
  createFilter,
  unscentedKalmanFilter,
} from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { constantVelocity, linearGaussian, localLevel } from "@seqbayes/models";
import { expectClose, gaussianOracle } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { awkward, compass, flatten, gaps, peer, pendulum, ramp, wideStart } from "./cases.js";

describe.each(["ekf", "ukf"])("%s", (method) => {
  const run = (model, data) => filter(model, data, { method });

  it("agrees with FilterPy on a nonlinear model", () => {
    const { states, logLikelihood, warnings } = run(pendulum, peer.readings);
    const { mean, sd } = peer[method].filtered;
    expectClose(
      [...flatten(states), logLikelihood],
      [...mean.flat(), ...sd.flat(), peer[method].logLikelihood],
    );
    expect(warnings).toEqual([]);
  });

  it("is exact on a linear model with singular covariances and partly missing rows", () => {
    const [result, exact] = [run(awkward, gaps), gaussianOracle(awkward, gaps)];
    expectClose(
      [...flatten(result.states), result.logLikelihood],
      [...flatten(exact.filtered), exact.logLikelihood],
    );
  });

  it("follows readings that have no noise, and names one that cannot be", () => {
    const { states, logLikelihood } = run(localLevel({ initialVariance: 1, observationVariance: 0 }), [2, 3]);
    expectClose([...flatten(states), logLikelihood], [2, 3, 0, 0, -4.337877], 1e-6);
    const still = linearGaussian({
      observation: 0.3,
      observationOffset: 0.7,
      initialMean: 0.1,
      initialCovariance: 2,
      transitionCovariance: 0,
      observationCovariance: 0,
    });
    expectClose(run(still, [2, 2, 2]).logLikelihood, run(still, [2]).logLikelihood);
    expect(run(still, [2, 2, 3])).toMatchObject({ logLikelihood: -Infinity, impossibleAt: 2 });
  });

  it("stays valid when a very wide start meets a very sharp sensor", () => {
    const { states } = run(wideStart, ramp);
    expectClose(states["x[0]"].mean[199], 200);
    expectClose(states["x[0]"].sd[199] ** 2 / 1.985075e-8, 1, 1e-6);
  });

  it("takes the short way round between 359 degrees and 1", () => {
    const { states, logLikelihood } = run(compass(), [1]);
    expectClose([...flatten(states), logLikelihood], [0, Math.SQRT2, -Math.log(16 * Math.PI) / 2 - 0.25]);
  });

  it("keeps the variance of an angle whose sigma points are over half a turn away", () => {
    expectClose(run(compass(150 ** 2), [NaN, NaN]).states.heading.sd[1] ** 2, 150 ** 2 + 2);
  });

  it("gives the same for a bearing across the cut of atan2 as for its mirror image", () => {
    const radar = (side) =>
      compile(`
        p[0] ~ mvnormal([${side} * 10, 0.1], [[1, 0], [0, 1]])
        p[t] ~ mvnormal(p[t-1], [[0.1, 0], [0, 0.1]])
        bearing[t] ~ vonmises(atan2(p[t][1], p[t][0]), 400)
      `);
    const bearings = [-0.05, 0.04, -0.08];
    const east = run(radar(1), bearings);
    const west = run(
      radar(-1),
      bearings.map((angle) => Math.sign(angle) * Math.PI - angle),
    );
    expectClose(
      [...flatten([west.states["p[1]"]]), west.logLikelihood],
      [...flatten([east.states["p[1]"]]), east.logLikelihood],
    );
    expect(east.states["p[1]"].sd[2]).toBeLessThan(0.5);
  });

  it("changes with the units, and in nothing else", () => {
    const walk = (unit) =>
      localLevel({ levelVariance: unit ** 2, observationVariance: unit ** 2, initialVariance: unit ** 2 });
    for (const unit of [1e-30, 1e30]) {
      const { states } = run(walk(unit), [unit, 2 * unit]);
      expectClose(
        flatten(states).map((value) => value / unit),
        [0.5, 1.4, Math.sqrt(0.5), Math.sqrt(0.6)],
      );
    }
  });

  it("warns when the observation's mean says nothing of the state", () => {
    const volatility = compile(
      "x[0] ~ normal(0, 1)\nx[t] ~ normal(x[t-1], 1)\ny[t] ~ normal(0, exp(x[t] / 2))",
    );
    expect(run(volatility, [0.3, -2]).warnings).toEqual([expect.stringContaining("learned nothing")]);
  });

  it("names the row at which the model has no value, and stays as it was", () => {
    const model = compile(
      "input u\nx[0] ~ normal(5, 1)\nx[t] ~ normal(log(x[t-1] - u[t]), 0.1)\ny[t] ~ normal(x[t], 1)",
    );
    const running = createFilter(model, { method });
    running.update({ y: 1, u: 0 });
    const before = running.snapshot();
    expect(() => running.update({ y: 1, u: 100 })).toThrow(/row 1/);
    expect(running.snapshot()).toEqual(before);
  });

  it("explains that a diffuse start has no moments", () => {
    expect(() => run(constantVelocity({ elapsed: 1 }), [[1, 2]])).toThrow(/diffuse.*kalman/);
  });
});

describe("the unscented filter", () => {
  it("is the cubature filter when the centre has no weight", () => {
    const { mean, sd } = peer.cubature.filtered;
    expectClose(flatten(unscentedKalmanFilter(pendulum, peer.readings, { centreWeight: 0 }).states), [
      ...mean.flat(),
      ...sd.flat(),
    ]);
    expect(() => unscentedKalmanFilter(pendulum, peer.readings, { centreWeight: 1 })).toThrow(
      "centreWeight must be",
    );
  });

  it("has the exact moments of a square with noise that depends on the state, which the extended one misses", () => {
    const square = compile(
      "x[0] ~ normal(1, 2)\nx[t] ~ normal(x[t-1]^2, sqrt(1 + x[t-1]^2))\ny[t] ~ normal(x[t], 1)",
    );
    expectClose(flatten(unscentedKalmanFilter(square, [NaN, NaN]).states), [1, 5, 2, Math.sqrt(16 + 32 + 6)]);
    expectClose(flatten(extendedKalmanFilter(square, [NaN, NaN]).states), [1, 1, 2, Math.sqrt(16 + 2)]);
  });
});

it("gives the full covariance of a stream", () => {
  const running = new ExtendedKalmanFilter(pendulum);
  running.update(null);
  expectClose(running.covariance(), [0.3, 0.1, 0.1, 0.5]);
});

it.each(["ekf", "ukf", "enkf"])(
  "%s counts a value as missing when its mean reads a missing one",
  (method) => {
    const model = compile(
      "x[0] ~ normal(0, 1)\nx[t] ~ normal(x[t-1], 1)\ny[-1] = 0\ny[t] ~ normal(x[t] + 0.5 * y[t-1], 1)",
    );
    const { states, logLikelihood, warnings } = filter(model, [1, NaN, 3], { method, seed: 1 });
    const skipped = filter(model, [1, NaN, NaN], { method, seed: 1 });
    expectClose([...flatten(states), logLikelihood], [...flatten(skipped.states), skipped.logLikelihood]);
    expect(warnings).toEqual([]);
  },
);

it.each(["ekf", "ukf", "enkf"])("%s warns of a value that has no mean for another reason", (method) => {
  const level = localLevel({ initialVariance: 1 });
  const observation = (mean, covariance, states, step) => {
    level.moments!.observation(mean, covariance, states, step);
    if (step.time === 1) mean.fill(NaN);
  };
  const result = filter({ ...level, moments: { ...level.moments!, observation } }, [1, 2], {
    method,
    seed: 1,
  });
  expect(result.logLikelihood).toBe(filter(level, [1], { method, seed: 1 }).logLikelihood);
  expect(result.warnings).toEqual([expect.stringContaining("first at row 1")]);
});
