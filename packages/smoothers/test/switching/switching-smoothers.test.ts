import { compile } from "@seqbayes/formula";
import { linearGaussian, simulate, suitsModel, switchingLinear } from "@seqbayes/models";
import {
  smooth,
  smoothMethods,
  switchingBackwardSimulation,
  switchingTwoFilterSmoother,
} from "@seqbayes/smoothers";
import { enumerateSwitching, expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { drifting, lagged, numbersOf, planar } from "../../../filters/test/switching/cases.js";

const METHODS = ["rb-ffbs", "rb-ffbs-rejuv", "rb-two-filter", "rb-two-filter-rejuv"];
const EXHAUSTIVE = { particles: 256, paths: 256, seed: 1 };

describe.each(METHODS)("%s", (method) => {
  it.each(Object.entries({ drifting, planar, lagged }))(
    "equals enumeration when every path fits: %s",
    (_, { model, data }) => {
      const exact = enumerateSwitching(model, data);
      const result = smooth(model, data, { method, ...EXHAUSTIVE });
      expect(result).toMatchObject({ method, seed: 1, warnings: [] });
      expectClose(
        [result.logLikelihood, ...numbersOf(result.states)],
        [exact.logLikelihood, ...numbersOf(exact.smoothed)],
      );
    },
  );

  it.each(["optimal", "random"] as const)(
    "is unbiased on an exact filter with three paths, chosen by %s selection",
    (pathSelection) => {
      const data = [0.2, 0.9, 1.3, 1.2];
      const model = drifting.model.withParams({
        transition: [
          [0.7, 0.3],
          [0.2, 0.8],
        ],
      });
      const { regime, x } = enumerateSwitching(model, data).smoothed;
      const runs = repeat(
        150,
        (seed) => smooth(model, data, { method, particles: 16, paths: 3, pathSelection, seed }).states,
      );
      expectMean(
        runs.map((states) => [...states.regime.mean, ...states.x.mean]),
        [...regime.mean, ...x.mean],
      );
    },
  );

  it("is the Kalman smoother when the regimes are alike, far from zero and with sharp observations", () => {
    const regime = {
      transition: [
        [1, 1],
        [0, 1],
      ],
      transitionCovariance: [0, 0.1],
      observation: [1, 0],
      observationCovariance: 1e-8,
      initialMean: [1e6, 0],
      initialCovariance: 4,
    };
    const single = linearGaussian(regime);
    const data = simulate(single, { steps: 40, seed: 1 }).observations;
    const model = switchingLinear({
      regimes: [regime, regime],
      transition: [
        [0.9, 0.1],
        [0.1, 0.9],
      ],
    });
    const [{ states }, exact] = [
      smooth(model, data, { method, particles: 4, seed: 1 }),
      smooth(single, data).states,
    ];
    expectClose(
      [...states["x[1]"].mean, ...states["x[1]"].sd],
      [...exact["x[1]"].mean, ...exact["x[1]"].sd],
      1e-6,
    );
  });
});

describe("smoothers for switching linear models", () => {
  it("give the probabilities computed independently for the paper's model", () => {
    const result = switchingTwoFilterSmoother(drifting.model, drifting.data, EXHAUSTIVE);
    expectClose(result.logLikelihood, -6.988282, 1e-6);
    expectClose(
      result.states.regime.probabilities!.map(([first]) => first),
      [0.335709, 0.341205, 0.33185, 0.302256, 0.239837, 0.203084, 0.190938, 0.201273],
      1e-6,
    );
  });

  it("err less with rejuvenation when the filter has few particles", () => {
    const exact = enumerateSwitching(drifting.model, drifting.data).smoothed.regime.mean;
    for (const smoother of [switchingBackwardSimulation, switchingTwoFilterSmoother]) {
      const [plain, rejuvenated] = [false, true].map((rejuvenate) =>
        repeat(
          60,
          (seed) =>
            smoother(drifting.model, drifting.data, { particles: 3, paths: 3, rejuvenate, seed }).states
              .regime.mean,
        )
          .flatMap((means) => Array.from(means, (mean, t) => (mean - exact[t]) ** 2))
          .reduce((sum, square) => sum + square),
      );
      expect(rejuvenated).toBeLessThan(plain);
    }
  });

  it("stay exact past an outlier that leaves one regime odds too long for a float", () => {
    const data = [0.2, 0.9, 60, 2, 1.9];
    const result = smooth(drifting.model, data, EXHAUSTIVE);
    expect(result.method).toBe("rb-ffbs-rejuv");
    expectClose(numbersOf(result.states), numbersOf(enumerateSwitching(drifting.model, data).smoothed), 1e-9);
  });

  it("smooth a single row, and equations that read the last observation", () => {
    const model = compile(`
      s[0] ~ bernoulli(0.4)
      s[t] ~ bernoulli(0.2 + 0.6 * s[t-1])
      x[0] ~ normal(0, 1)
      x[t] ~ normal(x[t-1] + s[t], 0.5)
      y[-1] = 0
      y[t] ~ normal(x[t] + 0.5 * y[t-1], 1)
    `);
    for (const data of [[1], [1, NaN, 2, 4, 3]]) {
      const result = switchingBackwardSimulation(model, data, EXHAUSTIVE);
      expectClose(numbersOf(result.states), numbersOf(enumerateSwitching(model, data).smoothed));
    }
  });

  it("take observations whose only noise is the move's", () => {
    const regimes = [0, 1].map((k) => ({
      transition: [
        [0.5, 1],
        [0, 0.5 * k],
      ],
      observation: [1, k],
      observationCovariance: 0,
      initialCovariance: 1,
    }));
    const model = switchingLinear({
      regimes,
      transition: [
        [0.8, 0.2],
        [0.3, 0.7],
      ],
    });
    const data = [1, 2, NaN, -1, 0.5];
    expectClose(
      numbersOf(smooth(model, data, EXHAUSTIVE).states),
      numbersOf(enumerateSwitching(model, data).smoothed),
    );
  });

  it("read an angle the short way round", () => {
    const turning = (period?: number) =>
      switchingLinear({
        transition: [
          [0.8, 0.2],
          [0.3, 0.7],
        ],
        regimes: [0, 3].map((transitionOffset) => ({
          transitionOffset,
          initialMean: 355,
          initialCovariance: 4,
          states: [{ name: "x", period }],
          observations: [{ name: "y", period }],
        })),
      });
    const { states } = smooth(turning(360), [356, 359, 2, 3], EXHAUSTIVE);
    const straight = enumerateSwitching(turning(), [356, 359, 362, 363]).smoothed;
    expectClose(states.regime.mean, straight.regime.mean);
    // A circular mean differs from the plain one by the third moment, in radians.
    expectClose(
      states.x.mean.map((mean) => mean + 360),
      straight.x.mean,
      1e-7,
    );
  });

  it("do not suit observations with no noise at all, and say so", () => {
    const exact = { observationCovariance: 0, transitionCovariance: 0, initialCovariance: 1 };
    const model = switchingLinear({
      regimes: [exact, { initialCovariance: 1 }],
      transition: [
        [0.5, 0.5],
        [0.5, 0.5],
      ],
    });
    expect(smoothMethods().filter((entry) => METHODS.includes(entry.id) && suitsModel(entry, model))).toEqual(
      [],
    );
    expect(() => smooth(model, [1, 1], { method: "rb-ffbs", seed: 1 })).toThrow(
      /rb-ffbs needs noise on every observation.*row 1/,
    );
  });

  it("name a row that nothing explains, and refuse bad options", () => {
    const { model, data } = drifting;
    const result = smooth(model, [1, 1e200], { seed: 1 });
    expect(result).toMatchObject({ impossibleAt: 1, logLikelihood: -Infinity });
    expect(result.states.x.mean[0]).toBeNaN();
    expect(() => smooth(model, data, { paths: 1e9 })).toThrow(/paths is 1000000000/);
    expect(() => switchingBackwardSimulation(model, data, { rejuvenate: 1 as never })).toThrow(
      /true or false/,
    );
  });
});
