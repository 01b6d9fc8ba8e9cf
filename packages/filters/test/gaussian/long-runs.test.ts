import { feedFilter, KalmanFilter, kalmanFilter, likelihood, restoreFilter } from "@seqbayes/filters";
import { useKernels } from "@seqbayes/linalg";
import { arima, linearGaussian, localLevel, seasonal, structural, trend } from "@seqbayes/models";
import { expectClose, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";

test("a whole series with gaps leaves the filter, bit for bit, where single rows do", () => {
  const data = Array.from({ length: 9000 }, (_, t) => (t === 1 || t % 4500 === 30 ? NaN : Math.sin(t)));
  const [batch, stream] = [new KalmanFilter(localLevel()), new KalmanFilter(localLevel())];
  feedFilter(batch, data);
  for (const value of data) stream.update(value);
  expect(batch.snapshot()).toEqual(stream.snapshot());
});

test.each([1, 3])("an overflow of %i states in the middle of a series is reported at its row", (size) => {
  const model = linearGaussian({
    transition: 1e100,
    observation: repeat(size, (k) => repeat(size, (j) => Number(j === k))),
    initialCovariance: 1,
  });
  const data = [0, 0, 0, 0, NaN, NaN, 0, 0].map((value) => repeat(size, () => value));
  expect(() => likelihood(model, data)).toThrow("overflows at row 5");
});

const pair = {
  transition: repeat(3, (i) => repeat(3, (j) => [0.7, 0.4][j - i] ?? 0)),
  transitionOffset: [1, 0, -1],
  observation: [
    [1, 0, 0],
    [0.5, 0, 1],
  ],
  observationOffset: [3, 0],
};
const correlated = repeat(2, (i) => repeat(2, (j) => (i === j ? 1 : 0.5)));
const twice = { ...pair, observation: [pair.observation[0], pair.observation[0]], observationOffset: 0 };

describe.each([
  ["a level", localLevel()],
  ["a trend and a season", structural({ parts: [trend({ slopeSd: 1 }), seasonal({ period: 3, sd: 1 })] })],
  ["an ARIMA model, which has no noise", arima({ ar: [0.5], differences: 1, ma: [0.4] })],
  ["two sensors, one of them sharp", linearGaussian({ ...pair, observationCovariance: [1, 1e-6] })],
  ["correlated sensors", linearGaussian({ ...pair, observationCovariance: correlated })],
  ["a value that comes twice without noise", linearGaussian({ ...twice, observationCovariance: 0 })],
])("on %s", (_, model) => {
  // Gaps in a steady state: a whole row, one sensor for long enough to settle anew, and a scatter.
  const isMissing = (t, k) =>
    t === 150 || (k === 1 && t > 300 && t < 450) || (t > 600 && t < 640 && t % 3 === k);
  const data = repeat(800, (t) =>
    model.observations.map((_, k) => (isMissing(t, k) ? NaN : Math.sin(t * t))),
  );
  const batchOf = (options) => {
    const batch = new KalmanFilter(model, options);
    feedFilter(batch, data);
    return batch.snapshot();
  };

  test.each([true, false])(
    "batch, stream and snapshots agree bit for bit with steadyState %s",
    (steadyState) => {
      const stream = new KalmanFilter(model, { steadyState });
      let resumed = new KalmanFilter(model, { steadyState });
      data.forEach((row, time) => {
        if (time % 37 === 0) resumed = restoreFilter(model, JSON.stringify(resumed.snapshot()));
        if (time % 101 === 0) resumed.predict();
        expect(JSON.stringify(resumed.update(row))).toBe(JSON.stringify(stream.update(row)));
      });
      expect(batchOf({ steadyState })).toEqual(stream.snapshot());
      try {
        useKernels("scalar");
        expect(batchOf({ steadyState })).toEqual(stream.snapshot());
      } finally {
        useKernels("simd");
      }
    },
  );

  test("the steady-state shortcut is taken, is left at a gap, and changes only the last digits", () => {
    const steadyRows = (steadyState) => {
      const [running, rows] = [new KalmanFilter(model, { steadyState }), []];
      running.observer = { finishedRow: (_, __, steady) => rows.push(steady) };
      feedFilter(running, data);
      return [149, 150, 151, 299, 799].filter((time) => rows[time]);
    };
    expect([steadyRows(true), steadyRows(false)]).toEqual([[149, 299, 799], []]);
    const [short, full] = [true, false].map((steadyState) => {
      const { states, logLikelihood } = kalmanFilter(model, data, { steadyState });
      return [logLikelihood, ...Object.values(states).flatMap(({ mean, sd }) => [...mean, ...sd])];
    });
    expectClose(short, full, 1e-13);
  });
});

test("a variance that shrinks for ever is never taken for steady", () => {
  const model = linearGaussian({
    transitionCovariance: [1e20, 0],
    observation: [
      [1, 0],
      [0, 1],
    ],
  });
  const running = new KalmanFilter(model);
  feedFilter(running, { "y[0]": new Float64Array(50_000), "y[1]": new Float64Array(50_000) });
  expectClose(running.covariance()[3] * 50_000, 1, 1e-11);
});

test("steadyState must be true or false, and a snapshot keeps it", () => {
  expect(() => likelihood(localLevel(), [1], { steadyState: "no" })).toThrow(
    "steadyState must be true or false",
  );
  const saved = new KalmanFilter(localLevel(), { steadyState: false }).snapshot();
  expect(() => new KalmanFilter(localLevel()).restore(saved)).toThrow("steadyState was false");
});
