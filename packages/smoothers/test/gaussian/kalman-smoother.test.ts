import { kalmanFilter } from "@seqbayes/filters";
import { multiplyByTranspose, solve } from "@seqbayes/linalg";
import {
  createModel,
  createStep,
  linearGaussian,
  linearGaussianCapabilities,
  localLevel,
  seasonal,
  structural,
  trend as trendPart,
} from "@seqbayes/models";
import { kalmanSmoother, simulationSmoother, smooth, SmoothingStep } from "@seqbayes/smoothers";
import { exampleData, expectClose, gaussianOracle, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";

const trend = {
  states: ["level", "slope"],
  transition: [
    [1, 1],
    [0, 1],
  ],
  observation: [1, 0],
};
const variances = ({ sd }) => sd.map((value) => value ** 2);

test("the local level has its closed form", () => {
  const { states, method } = smooth(localLevel({ initialVariance: 1 }), [1, 2]);
  expect(method).toBe("kalman");
  expectClose([...states.level.mean, ...variances(states.level)], [0.8, 1.4, 0.4, 0.6]);
});

test.each([
  [1e12, 200],
  ["diffuse", 200],
  ["diffuse", 50_000],
])(
  "a start of %s with noise of 1e-6 gives the least-squares line through %i points",
  (initialCovariance, length) => {
    const model = linearGaussian({
      ...trend,
      transitionCovariance: 0,
      observationCovariance: 1e-6,
      initialCovariance,
    });
    const { level, slope } = kalmanSmoother(
      model,
      repeat(length, (time) => time + 1),
    ).states;
    const spread = (length * (length ** 2 - 1)) / 12;
    const exact = (time) => 1e-6 * (1 / length + (time - (length - 1) / 2) ** 2 / spread);
    expectClose(
      level.mean,
      repeat(length, (time) => time + 1),
      1e-9,
    );
    expectClose(
      variances(level).map((value, time) => value / exact(time)),
      repeat(length, () => 1),
      1e-6,
    );
    expectClose(
      variances(slope).map((value) => (value * spread) / 1e-6),
      repeat(length, () => 1),
      1e-6,
    );
  },
);

// The first seven rows have a condition number near 1e11. From a flat start the filter fits them exactly, with a mean
// of 1e9 whose rounding costs digits that a wide start keeps. With four harmonics, some loadings are taken for zero.
test.each([
  [3, 1e12, 1e-8, 1e-8],
  [3, "diffuse", 1e-5, 1e-7],
  [4, "diffuse", 1e-5, 1e-7],
])(
  "%i slow harmonics from a start of %s equal least squares within %d, and later %d",
  (harmonics, initialCovariance, early, late) => {
    const size = 1 + 2 * harmonics;
    const speeds = repeat(harmonics, (k) => (2 * Math.PI * (k + 1)) / 365.25);
    const regressors = (time) => [
      1,
      ...speeds.flatMap((speed) => [Math.cos(speed * time), Math.sin(speed * time)]),
    ];
    const data = repeat(400, (time) => Math.sin(time / 50) + Math.sin(time * time));
    const model = linearGaussian({
      states: repeat(size, (k) => `b${k}`),
      transitionCovariance: 0,
      initialCovariance,
      observation: ({ time }) => regressors(time),
    });
    const design = Float64Array.from(repeat(size, (k) => data.map((_, time) => regressors(time)[k])).flat());
    const [gram, moments] = [new Float64Array(size * size), new Float64Array(size)];
    multiplyByTranspose(gram, design, design, size, 400, size);
    multiplyByTranspose(moments, design, Float64Array.from(data), size, 400, 1);
    const tracks = Object.values(kalmanSmoother(model, data).states);
    const inverse = solve(gram, Float64Array.from(repeat(size, (k) => Number(k === 0))), size);
    for (const time of [0, 9, 60, 150, 399]) {
      const tolerance = time < 60 ? early : late;
      expectClose(
        tracks.map(({ mean }) => mean[time]),
        solve(gram, moments, size),
        tolerance,
      );
      expectClose(tracks[0].sd[time] ** 2 / inverse[0], 1, tolerance);
    }
  },
);

test.each([3, 6, 10])(
  "the first rows of a weekly season with %i harmonics equal dense conditioning",
  (harmonics) => {
    const parts = [trendPart({ sd: 0, slopeSd: 0.05 }), seasonal({ period: 52.1775, harmonics, sd: 0.02 })];
    const model = structural({ parts, observationSd: 0.3 });
    const data = exampleData("co2").co2.slice(0, 70);
    const exact = gaussianOracle(model, data);
    const { states, logLikelihood } = kalmanSmoother(model, data);
    expectClose(logLikelihood, exact.logLikelihood, 1e-8);
    for (const [name, { mean, sd }] of Object.entries(states)) {
      expectClose([...mean, ...sd], [...exact.smoothed[name].mean, ...exact.smoothed[name].sd], 1e-7);
    }
  },
);

test("a moving average observed without noise, with a late intervention, equals dense conditioning", () => {
  const model = linearGaussian({
    transition: [
      [0, 1, 0],
      [0, 0, 0],
      [0, 0, 1],
    ],
    transitionCovariance: [
      [1, 0.3, 0],
      [0.3, 0.09, 0],
      [0, 0, 0],
    ],
    observation: ({ time }) => [1, 0, Number(time > 35)],
    observationCovariance: 0,
    initialCovariance: [
      [1.09, 0.3, 0],
      [0.3, 0.09, 0],
      [0, 0, 0],
    ],
    diffuse: [2],
  });
  const data = repeat(45, (time) => Math.sin(time * time));
  const exact = gaussianOracle(model, data).smoothed;
  for (const [name, track] of Object.entries(kalmanSmoother(model, data).states)) {
    expectClose([...track.mean, ...variances(track)], [...exact[name].mean, ...exact[name].variance]);
  }
});

test("only what the data leave unidentified is infinite", () => {
  const model = linearGaussian({
    states: ["a", "b", "slope"],
    transition: [
      [1, 0, 1],
      [0, 1, 0],
      [0, 0, 1],
    ],
    observation: [1, 1, 0],
  });
  const data = [1, 2, 4, NaN, 3];
  const { states, warnings, covariances } = kalmanSmoother(model, data, { covariances: true });
  const exact = gaussianOracle(linearGaussian({ ...trend, transitionCovariance: [2, 1] }), data).smoothed;
  expect(warnings.join()).toContain("unidentified");
  expect([...covariances[0].slice(0, 2)]).toEqual([Infinity, -Infinity]);
  expect([...states.a.sd, ...states.b.sd].every((sd) => sd === Infinity)).toBe(true);
  expectClose(
    states.a.mean.map((mean, time) => mean + states.b.mean[time]),
    exact.level.mean,
  );
  expectClose([...states.slope.mean, ...states.slope.sd], [...exact.slope.mean, ...exact.slope.sd]);
});

test("a diffuse state that is forgotten before it is seen is infinite only at the start", () => {
  const { x } = kalmanSmoother(linearGaussian({ transition: 0 }), [NaN, 2]).states;
  expectClose(variances(x), [Infinity, 0.5]);
});

test("an angle is smoothed the short way round", () => {
  const angle = (name) => [{ name, period: 360 }];
  const noise = { transitionCovariance: 0, observationCovariance: 4, initialCovariance: 4 };
  const model = linearGaussian({ states: angle("x"), observations: angle("y"), initialMean: 359, ...noise });
  const { x } = kalmanSmoother(model, [NaN, 1]).states;
  expectClose([...x.mean, ...variances(x)], [0, 0, 2, 2]);
});

test("auxiliary components count, and stay out of the results", () => {
  const whole = linearGaussian(trend);
  const layout = { states: [{ name: "level" }], observations: whole.observations };
  const model = createModel({
    ...layout,
    build: () => linearGaussianCapabilities(whole.linearGaussian, layout),
  });
  const data = [1, 3, 2, 5];
  const { states, lagOneCovariances } = kalmanSmoother(model, data, { lagOneCovariances: true });
  expect(Object.keys(states)).toEqual(["level"]);
  expectClose(states.level.sd, gaussianOracle(whole, data).smoothed.level.sd);
  expectClose(lagOneCovariances[0], gaussianOracle(model, data).covariance[1][0]);
  expect(simulationSmoother(model, data, { paths: 3, seed: 1 }).paths[0]).toHaveLength(3);
  expect(model.lacks.sampler).toContain("auxiliary");
});

test("an impossible row is named, and nothing is smoothed", () => {
  const result = kalmanSmoother(localLevel({ levelVariance: 0, observationVariance: 0 }), [1, 2]);
  expect([result.logLikelihood, result.impossibleAt, ...result.states.level.mean]).toEqual([
    -Infinity,
    1,
    NaN,
    NaN,
  ]);
});

test("a history past the memory limit is refused before it is allocated", () => {
  const model = linearGaussian({ observation: repeat(97, () => 1) });
  expect(() => smooth(model, new Float64Array(34_751))).toThrow(
    /needs at least 2700 MB, above the memoryLimit of 1070 MB/,
  );
  expect(() => smooth(localLevel(), [1, 2], { memoryLimit: 10 })).toThrow("memoryLimit");
});

test.each([
  [[1, 0.5], 1],
  [0, [1, 0]],
])(
  "the reusable backward step is exact with noise %j and start %j",
  (transitionCovariance, initialCovariance) => {
    const model = linearGaussian({
      ...trend,
      transitionCovariance,
      initialCovariance,
      transitionOffset: [1, -1],
    });
    const { states, covariances } = kalmanFilter(model, [1, 4], { covariances: true });
    const [state, next] = covariances.map((covariance, time) => ({
      mean: Float64Array.of(states.level.mean[time], states.slope.mean[time]),
      covariance,
    }));
    const step = new SmoothingStep(2);
    step.apply(state, model.linearGaussian.transition(createStep(model)), next);
    const lagOne = new Float64Array(4);
    multiplyByTranspose(lagOne, next.covariance, step.gain, 2, 2, 2);
    const exact = gaussianOracle(model, [1, 4]);
    expectClose(state.mean, exact.mean.slice(0, 2));
    expectClose(
      [...state.covariance, ...lagOne],
      exact.covariance.flatMap((row) => row.slice(0, 2)),
    );
  },
);
