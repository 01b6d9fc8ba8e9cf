import { forecast, kalmanResiduals } from "@seqbayes/filters";
import { linearGaussian } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { exampleData, expectClose } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import peer from "./fixtures/peer-values.json";

const nile = exampleData("nile").volume;

describe.each([
  ["the Nile", peer.nile, nile],
  ["weekly CO2, with gaps and singular noise", peer.co2, exampleData("co2").co2],
  [
    "three macroeconomic series, with gaps, correlated noise and a partly diffuse start",
    peer.macro,
    peer.macro.data,
  ],
])("on %s", (_, expected, data) => {
  const model = linearGaussian(expected.options);
  const atRows = (values) => expected.rows.map((row) => values[row]);

  test("the likelihood and smoothed states are those of statsmodels", () => {
    const { logLikelihood, states } = smooth(model, data);
    expectClose(logLikelihood, expected.logLikelihood, 1e-9);
    Object.values(states).forEach(({ mean, sd }, k) => {
      expectClose(atRows(mean), expected.mean[k], 1e-7);
      expectClose(
        atRows(sd).map((value) => value ** 2),
        expected.variance[k],
        1e-6,
      );
    });
  });

  test("the forecasts and their intervals are those of statsmodels", () => {
    const tracks = Object.values(forecast(model, data, { steps: 8, level: 0.9 }).observations);
    expectClose(
      tracks.flatMap(({ mean }) => [...mean]),
      expected.forecastMean.flat(),
      1e-9,
    );
    expectClose(
      tracks.flatMap(({ sd }) => [...sd]),
      expected.forecastSd.flat(),
      1e-9,
    );
    const bounds = ["lower", "upper"].flatMap((end) => tracks.flatMap((track) => [...track[end]]));
    expectClose(bounds, expected.forecastBounds.flat(), 1e-9);
  });

  test("the standardised residuals are those of statsmodels", () => {
    const tracks = Object.values(kalmanResiduals(model, data).residuals);
    const complete = expected.rows.filter((row) =>
      tracks.every(({ standardized }) => !Number.isNaN(standardized[row])),
    );
    expect(complete.length).toBeGreaterThan(1);
    tracks.forEach(({ standardized }, k) => {
      const wanted = complete.map((row) => expected.residuals[k][expected.rows.indexOf(row)]);
      expectClose(
        complete.map((row) => standardized[row]),
        wanted,
        1e-8,
      );
    });
  });
});

test("the tests of the Nile's residuals are those of statsmodels", () => {
  const { y } = kalmanResiduals(linearGaussian(peer.nile.options), nile, { lags: 9 }).residuals;
  const { statistic, pValue, skewness, kurtosis } = y.jarqueBera;
  expect(y.diffuseRows).toEqual([0]);
  expectClose([y.ljungBox.statistic, y.ljungBox.pValue], peer.nile.ljungBox);
  expectClose([statistic, pValue, skewness, kurtosis], peer.nile.jarqueBera);
  expectClose([y.heteroskedasticity.statistic, y.heteroskedasticity.pValue], peer.nile.heteroskedasticity);
});
