import { useKernels } from "@seqbayes/linalg";
import { arima, linearGaussian, localLevel, seasonal, structural, trend } from "@seqbayes/models";
import { kalmanSmoother, smooth } from "@seqbayes/smoothers";
import { expectClose, gaussianOracle, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";

const figures = ({ states }) =>
  Object.values(states).flatMap(({ mean, sd }) => [...mean, ...sd.map((value) => value ** 2)]);

/** The first two states turn a quarter at each row, and the second sensor sees them only at both ends. */
const turning = linearGaussian({
  transition: [
    [0, 1, 0],
    [-1, 0, 0],
    [0, 0, 0.5],
  ],
  transitionCovariance: [0, 0, 1],
  observation: [
    [0, 0, 1],
    [1, 0, 0],
  ],
  initialCovariance: 1,
});

describe.each([
  ["a level that settles slowly", localLevel({ levelVariance: 0.002 })],
  ["a trend and a season", structural({ parts: [trend({ slopeSd: 1 }), seasonal({ period: 4, sd: 1 })] })],
  ["an ARIMA model, which has no noise", arima({ ar: [0.5], differences: 1, ma: [0.4] })],
  ["a cycle whose filter is steady, but whose smoothed variances take turns", turning],
])("on %s", (_, model) => {
  const series = (rows) =>
    repeat(rows, (t) =>
      [t % 700 === 20 ? NaN : Math.sin(t * t), t < 40 || t === rows - 2 ? 1 : NaN].slice(
        0,
        model.observations.length,
      ),
    );

  test("blocks of rows equal dense conditioning", () => {
    const exact = Object.values(gaussianOracle(model, series(30)).smoothed);
    const expected = exact.flatMap(({ mean, variance }) => [...mean, ...variance]);
    expectClose(figures(kalmanSmoother(model, series(30))), expected, 1e-8);
  });

  test("a long series is smoothed alike by blocks, with the shortcut, and row by row", () => {
    const data = series(1300);
    const byRows = figures(kalmanSmoother(model, data, { covariances: true, steadyState: false }));
    const steady = figures(smooth(model, data));
    expectClose(figures(smooth(model, data, { steadyState: false })), byRows, 1e-12);
    expectClose(steady, byRows, 1e-12);
    try {
      useKernels("scalar");
      expect(figures(smooth(model, data))).toEqual(steady);
    } finally {
      useKernels("simd");
    }
  });
});
