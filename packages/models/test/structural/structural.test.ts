import type { Part } from "@seqbayes/models";
import { arma, createStep, cycle, level, regression, seasonal, structural, trend } from "@seqbayes/models";
import { expectClose, gaussianOracle } from "seqbayes-testing";
import { describe, expect, test } from "vitest";

const y = [1.2, -0.4, NaN, 2.5, 0.3, 1.9, -1.1, 0.8, 2.2, 0.1];
const price = [0, 1, 3, -2, 0.5, 1, 2, 2, -1, 4];
const rain = [2, 0, 0, 1, 1, 3, 0, 1, 2, 5];

describe("structural", () => {
  test("names its states and parameters after the parts, and drops an sd of 0", () => {
    const model = structural({
      parts: [
        trend({ sd: 0 }),
        seasonal({ period: 3, name: "shift" }),
        cycle({ period: 8 }),
        arma({ ar: 1 }),
      ],
    });
    expect(model.states.map(({ name }) => name).join()).toBe(
      "trend,trendSlope,shift,shiftMemory[0],cycle,cycleMemory[0],arma",
    );
    expect(Object.keys(model.params).join()).toBe(
      "trendSlopeSd,shiftSd,cyclePeriod,cycleDamping,cycleSd,armaAr,armaSd,observationSd",
    );
  });

  test("with no noise, the named states add up to the series", () => {
    const parts = [
      level(),
      seasonal({ period: 4.5, harmonics: 2 }),
      cycle({ period: 6 }),
      arma({ ar: [0.5], ma: [0.3] }),
      regression({ inputs: ["price", "rain"] }),
    ];
    const model = structural({ parts, observationSd: 0 }).withParams({ priceEffect: 2, rainEffect: -1 });
    const { smoothed } = gaussianOracle(model, { y, price, rain });
    const names = ["level", "seasonal", "cycle", "arma", "regression"];
    const sums = y.map((value, t) => names.reduce((sum, name) => sum + smoothed[name].mean[t], 0 * value));
    expectClose(sums, y);
    expectClose(
      smoothed.regression.mean,
      price.map((value, t) => 2 * value - rain[t]),
    );
  });

  test.each([2, 4, 5])("all the waves of a fixed season of %i are the same as free effects", (period) => {
    const [effects, waves] = [undefined, Math.floor(period / 2)].map((harmonics) =>
      gaussianOracle(structural({ parts: [level(), seasonal({ period, harmonics, sd: 0 })] }), y),
    );
    expectClose(waves.smoothed.seasonal.mean, effects.smoothed.seasonal.mean);
    expectClose(waves.smoothed.seasonal.sd, effects.smoothed.seasonal.sd);
  });

  test("listed harmonics are a sum of undamped cycles", () => {
    const waves = structural({ parts: [seasonal({ period: 7.3, harmonics: [3, 1], sd: 0.4 })] });
    const cycles = structural({
      parts: [1, 3].map((k) => cycle({ name: `wave${k}`, period: 7.3 / k, damping: 1, sd: 0.4 })),
    });
    const [joined, apart] = [gaussianOracle(waves, y), gaussianOracle(cycles, y)];
    expectClose(joined.logLikelihood, apart.logLikelihood);
    expectClose(
      joined.smoothed.seasonal.mean,
      y.map((_, t) => apart.smoothed.wave1.mean[t] + apart.smoothed.wave3.mean[t]),
    );
  });

  test("a coefficient with no drift is that of least squares", () => {
    const model = structural({ parts: [regression({ inputs: ["price"], sd: 0 })], observationSd: 2 });
    const seen = y.flatMap((value, t) => (Number.isNaN(value) ? [] : [[price[t], value]]));
    const squares = seen.reduce((sum, [x]) => sum + x * x, 0);
    const { mean, sd } = gaussianOracle(model, { y, price }).smoothed.priceEffect;
    expectClose(
      [mean[0], sd[0]],
      [seen.reduce((sum, [x, v]) => sum + x * v, 0) / squares, 2 / Math.sqrt(squares)],
    );
  });

  test("a drifting coefficient of a constant input is a level, whatever other parts read", () => {
    const fixed = regression({ inputs: ["price"] });
    const drifting = structural({ parts: [fixed, regression({ inputs: ["one"], sd: [0.7] })] });
    const { smoothed } = gaussianOracle(drifting, { y, price, one: y.map(() => 1) });
    const expected = gaussianOracle(structural({ parts: [level({ sd: 0.7 })] }), y).smoothed.level;
    expectClose(smoothed.oneEffect.mean, expected.mean);
  });

  test("its recipe builds it again from JSON", () => {
    const model = structural({
      parts: [
        trend(),
        seasonal({ period: 4 }),
        arma({ ar: Float64Array.of(0.4) }),
        regression({ inputs: ["price"] }),
      ],
      observationSd: 0.3,
      observed: "sales",
    });
    const again = structural(JSON.parse(JSON.stringify(model.recipe!.argument)));
    expect(again.recipe).toEqual(model.recipe);
    const data = { sales: y, price };
    expect(gaussianOracle(again, data).logLikelihood).toBe(gaussianOracle(model, data).logLikelihood);
  });

  test.each([
    [() => structural([level()] as never), /as in \{ parts: \[level\(\)\] \}/],
    [() => structural({ parts: [level as never] }), /parts\[0\] must be a part .* a function/],
    [() => structural({ parts: [level()], noise: 1 } as never), /no option noise/],
    [() => structural({ parts: [level(), level()] }), /two parts have the state level/],
    [
      () => structural({ parts: [level({ name: "observation" })] }),
      /two parts have the parameter observationSd/,
    ],
    [() => structural({ parts: [level({ sd: -1 })] }), /levelSd must lie in \(0, inf\)/],
    [() => structural({ parts: [cycle({ period: 2 })] }), /cyclePeriod must lie in \(2, inf\)/],
    [() => seasonal(12 as never), /one object of options, but got 12/],
    [() => seasonal({ period: 52.18 }), /needs harmonics/],
    [() => seasonal({ period: 12, harmonics: 7 }), /no harmonic 7; the highest is 6/],
    [() => seasonal({ period: 12, harmonics: [1, 1] }), /each once/],
    [() => cycle({ period: 9, sd: 0 }), /give damping: 1/],
    [() => regression({ inputs: ["a", "a"] }), /lists a twice/],
    [() => regression({ inputs: ["a"], sd: [1, 2] }), /one for each of 1 inputs/],
  ])("refuses bad options by name (%#)", (make, message) => expect(make).toThrow(message));
});

describe("a part of one's own", () => {
  const reverting: Part = {
    states: ["x"],
    params: { rho: { value: 0.6 } },
    build: ({ rho }) => ({
      transition: [[Number(rho)]],
      offset: [2],
      covariance: [[1]],
      start: "stationary",
    }),
  };
  const changed = (system: object) =>
    structural({ parts: [{ ...reverting, build: (params) => ({ ...reverting.build(params), ...system }) }] });

  test("starts from its stationary law, and leaves the model with no recipe", () => {
    const model = structural({ parts: [reverting] });
    const { mean, covariance } = model.linearGaussian.initial(createStep(model));
    expectClose([mean[0], covariance[0]], [2 / 0.4, 1 / 0.64]);
    expect(model.recipe).toBeUndefined();
    expect(() => model.withParams({ rho: 1 })).toThrow(/x has no stationary law/);
    expect(() => model.withParams({ rho: -3 })).toThrow(/x has no stationary law/);
  });

  test.each([
    [{ transition: [[1, 0]] }, /part x: transition must be 1 by 1, but is 1 by 2/],
    [{ covariance: [[-1]] }, /part x: covariance is not positive definite/],
    [{ loading: [NaN] }, /part x: loading\[0\] must be finite/],
    [
      { loading: (_: unknown, time: number) => [1 / (time - 3)] },
      /part x: at row 3, loading\[0\] must be finite/,
    ],
    [{ offset: () => [1] }, /no stationary start/],
    [{ start: "flat" }, /start must be "diffuse"/],
    [{ start: { diffuse: [1] } }, /start.diffuse .* has 1/],
  ])("has its faults named (%#)", (system, message) =>
    expect(() => gaussianOracle(changed(system), y)).toThrow(message),
  );
});
