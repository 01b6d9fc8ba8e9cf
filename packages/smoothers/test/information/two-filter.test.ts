import { arima, arma, linearGaussian, localLevel, seasonal, structural, trend } from "@seqbayes/models";
import { compile } from "@seqbayes/formula";
import { informationSmoother, inverseModelSmoother, smooth } from "@seqbayes/smoothers";
import { exampleData, expectClose, gaussianOracle, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import { randomCase } from "../gaussian/random-models.js";

const seasonalModel = structural({
  parts: [
    trend({ sd: 0, slopeSd: 0.42 }),
    seasonal({ period: 12, sd: 0.03 }),
    arma({ ar: [1.31, -0.48], sd: 5.4 }),
  ],
  observationSd: 5.4,
});
const months = exampleData("nile").volume.map((value, t) =>
  t % 17 === 3 ? NaN : 1700 + value / 10 + 80 * Math.cos(t / 1.91),
);
const unit = localLevel({ initialVariance: 1 });

describe.each([
  ["two-filter-information", 1e-8],
  ["two-filter-inverse", 1e-5],
])("%s", (method, tolerance) => {
  test("gives the textbook means and variances", () => {
    const { states, method: used } = smooth(unit, [1, 2], { method });
    expectClose(
      [...states.level.mean, ...states.level.sd],
      [0.8, 1.4, Math.sqrt(0.4), Math.sqrt(0.6)],
      tolerance,
    );
    expect(used).toBe(method);
    expectClose(smooth(unit, [2], { method }).states.level.mean, [1], tolerance);
  });

  test("matches direct conditioning on varying models with gaps, singular state noise and diffuse starts", () => {
    // Every fourth of these cases has exact observations.
    for (const seed of repeat(32, (seed) => seed).filter((seed) => seed % 4 !== 1)) {
      const { model, data } = randomCase(seed);
      const [exact, found] = [gaussianOracle(model, data), smooth(model, data, { method })];
      expectClose(found.logLikelihood, exact.logLikelihood, 1e-8);
      for (const [name, { mean, variance }] of Object.entries(exact.smoothed)) {
        expectClose(found.states[name].mean, mean, tolerance);
        expectClose(
          found.states[name].sd.map((sd) => sd ** 2),
          variance,
          tolerance,
        );
      }
    }
  });

  test("equals the fixed-interval smoother on the seasonal model, up to its last row", () => {
    const [exact, found] = [smooth(seasonalModel, months), smooth(seasonalModel, months, { method })];
    for (const name of ["trend", "seasonal", "arma"]) {
      expectClose(found.states[name].mean, exact.states[name].mean, tolerance);
      expectClose(found.states[name].sd, exact.states[name].sd, tolerance);
    }
  });

  test("keeps the digits of a sharp sensor under a very wide start", () => {
    const model = linearGaussian({
      states: ["position", "speed"],
      transition: [
        [1, 1],
        [0, 1],
      ],
      transitionCovariance: 0,
      observation: [[1, 0]],
      observationCovariance: 1e-6,
      initialCovariance: 1e12,
    });
    const { sd } = smooth(
      model,
      repeat(200, (t) => t + 1),
      { method },
    ).states.position;
    expectClose([sd[0] ** 2 / 1.985075e-8, sd[199] ** 2 / 1.985075e-8], [1, 1], 1e-5);
  });

  test("keeps its digits where the first rows barely tell slow waves from a trend", () => {
    const parts = [trend({ sd: 0, slopeSd: 0.05 }), seasonal({ period: 52.1775, harmonics: 6, sd: 0.02 })];
    const model = structural({ parts, observationSd: 0.3 });
    const y = exampleData("co2").co2.slice(0, 70);
    const { mean, sd } = smooth(model, y, { method }).states.seasonal;
    const exact = smooth(model, y).states.seasonal;
    expectClose(mean, exact.mean, 1e-6);
    expectClose(sd, gaussianOracle(model, y).smoothed.seasonal.sd, tolerance);
  });

  test("reads an angle the short way round", () => {
    const model = linearGaussian({
      states: [{ name: "heading", period: 360 }],
      observations: [{ name: "y", period: 360 }],
      transition: 1,
      transitionCovariance: 0,
      observation: 1,
      observationCovariance: 4,
      initialMean: [359],
      initialCovariance: 4,
    });
    const { mean, sd } = smooth(model, [NaN, 1], { method }).states.heading;
    expectClose([...mean, ...sd], [0, 0, Math.SQRT2, Math.SQRT2], tolerance);
  });

  test("runs on equations", () => {
    const model = compile("x[0] ~ normal(0, 1)\nx[t] ~ normal(0.5 * x[t-1], 1)\ny[t] ~ normal(x[t], 1)");
    const y = [1, -1, 2, 0.5];
    const run = () => smooth(model, y, { method }).states.x.mean;
    expectClose(run(), gaussianOracle(model, y).smoothed.x.mean, tolerance);
  });

  test("names what it cannot do", () => {
    expect(() => smooth(seasonalModel, months.slice(0, 9), { method })).toThrow(/diffuse start unidentified/);
    expect(() => smooth(arima({ ar: [0.5] }), [1, 2], { method })).toThrow(/at row 1 is singular/);
    const rigid = localLevel({ levelVariance: 0, observationVariance: 0 });
    expect(smooth(rigid, [1, 2], { method })).toMatchObject({ logLikelihood: -Infinity, impossibleAt: 1 });
  });
});

test("only the information filter takes a singular transition", () => {
  const model = structural({ parts: [arma({ ma: [0.6] })] });
  const y = [1, -2, NaN, 0.5];
  expectClose(informationSmoother(model, y).states.arma.mean, gaussianOracle(model, y).smoothed.arma.mean);
  expect(() => inverseModelSmoother(model, y)).toThrow(/transition matrix into row 3 is singular/);
});

test("the paper's backward start fuses the last prediction with the widened filter law", () => {
  // At the last row the prediction is N(0.5, 1.5), and the filter law N(1.4, 0.6).
  for (const widening of [0, 2]) {
    const { mean, sd } = inverseModelSmoother(unit, [1, 2], { widening }).states.level;
    const gain = 1.5 / (1.5 + 0.6 + widening);
    expectClose([mean[1], sd[1] ** 2], [0.5 + gain * 0.9, (1 - gain) * 1.5]);
  }
  expect(() => inverseModelSmoother(unit, [1, 2], { widening: -1 })).toThrow(/widening must be/);
});
