import { createRandom } from "@seqbayes/distributions";
import {
  filter,
  KalmanFilter,
  kalmanFilter,
  kalmanResiduals,
  KalmanSteps,
  likelihood,
  restoreFilter,
} from "@seqbayes/filters";
import { createStep, linearGaussian, localLevel } from "@seqbayes/models";
import { expectClose, expectMean, gaussianOracle, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import saved from "./fixtures/kalman-snapshot.json";

const level = localLevel({ initialVariance: 1 });
const trend = {
  states: ["level", "slope"],
  transition: [
    [1, 1],
    [0, 1],
  ],
  observation: [1, 0],
};
const variances = ({ sd }) => sd.map((value) => value ** 2);

describe("small cases with closed forms", () => {
  test("the first state belongs to the first row", () => {
    const { states, method } = filter(level, [1, 2]);
    expect(method).toBe("kalman");
    expectClose([...states.level.mean, ...variances(states.level)], [0.5, 1.4, 0.5, 0.6]);
    expectClose(likelihood(level, [2]).logLikelihood, -2.265512, 1e-6);
  });

  test("a gap is predicted through", () => {
    const { states, logLikelihood } = kalmanFilter(level, [1, NaN, 3]);
    expectClose([...states.level.mean, logLikelihood], [0.5, 0.5, 2.285714, -3.953689], 1e-6);
  });

  test("a partly missing row uses the marginal noise of the rest", () => {
    const model = linearGaussian({
      observation: [[1], [1]],
      observationCovariance: [
        [1, 0.5],
        [0.5, 1],
      ],
      initialCovariance: 1,
    });
    const { states, logLikelihood } = kalmanFilter(model, [[2, NaN]]);
    expectClose([states.x.mean[0], variances(states.x)[0], logLikelihood], [1, 0.5, -2.265512], 1e-6);
  });

  test("noise may grow with the time between rows", () => {
    const model = linearGaussian({
      inputs: ["dt"],
      transitionCovariance: ({ input }) => input[0],
      initialCovariance: 1,
    });
    const { x } = kalmanFilter(model, { y: [1, 2, 3], dt: [0, 1, 10] }).states;
    expectClose([x.mean[2], variances(x)[2]], [2.862069, 0.913793], 1e-6);
  });

  test("angles meet the short way round, under correlated noise too", () => {
    const observations = [
      { name: "a", period: 360 },
      { name: "b", period: 360 },
    ];
    const compass = { states: [{ name: "x", period: 360 }], observations, observation: [1, 1] };
    const known = linearGaussian({
      ...compass,
      observationCovariance: 4,
      initialMean: 359,
      initialCovariance: 4,
    });
    const { x } = kalmanFilter(known, [[1, NaN]]).states;
    expectClose([x.mean[0], variances(x)[0]], [0, 2]);
    const vague = linearGaussian({
      ...compass,
      observationCovariance: [
        [4, 1],
        [1, 4],
      ],
    });
    expectClose(kalmanFilter(vague, [[178, -180]]).states.x.mean, [179]);
  });
});

describe("a diffuse start", () => {
  test("is exact far from zero, and its residual is marked", () => {
    const data = [1e6, 1e6 + 1, 1e6 + 2];
    const { states } = kalmanFilter(localLevel(), data);
    expectClose(
      states.level.mean.map((mean) => mean - 1e6),
      [0, 2 / 3, 1.5],
      1e-9,
    );
    expectClose(variances(states.level), [1, 2 / 3, 5 / 8]);
    const { residuals, warnings } = kalmanResiduals(localLevel(), data);
    expect(residuals.y.diffuseRows).toEqual([0]);
    expectClose(residuals.y.standardized.slice(0, 2), [NaN, 1 / Math.sqrt(3)], 1e-9);
    expect(warnings.join()).toContain("too few");
  });

  test("reports an unidentified direction, and still estimates the sum", () => {
    const { states, warnings } = kalmanFilter(
      linearGaussian({ states: ["a", "b"], observation: [1, 1] }),
      [1, 2, 3],
    );
    const sum = kalmanFilter(localLevel({ levelVariance: 2 }), [1, 2, 3]).states.level;
    expect(warnings.join()).toContain("1 direction of the diffuse start unidentified");
    expect([...states.a.sd]).toEqual([Infinity, Infinity, Infinity]);
    expectClose(
      states.a.mean.map((mean, time) => mean + states.b.mean[time]),
      sum.mean,
    );
  });

  test("never takes rounding for information", () => {
    const model = linearGaussian({
      transition: [
        [1, 0.1, 0],
        [0, 1, 0],
        [0, 0, 1],
      ],
      observation: [0.3, 0, 0.7],
    });
    const { states, warnings } = kalmanFilter(model, repeat(5000, Math.sin));
    expect(warnings.join()).toContain("1 direction");
    expect(Object.values(states).map(({ sd }) => sd[4999] < Infinity)).toEqual([false, true, false]);
  });
});

describe("extreme variances", () => {
  test("a start of 1e12 and noise of 1e-6 give the least-squares variance", () => {
    const model = linearGaussian({
      ...trend,
      transitionCovariance: 0,
      observationCovariance: 1e-6,
      initialCovariance: 1e12,
    });
    const { covariances } = kalmanFilter(
      model,
      repeat(200, (time) => time + 1),
      { covariances: true },
    );
    for (const [a, b, c, d] of covariances) expect(b === c && a > 0 && a * d >= b * c).toBe(true);
    expectClose(covariances[199][0] / 1e-6, 798 / 40200);
  });

  test("state noise of 1e12 leaves the variance of the observation", () => {
    const model = linearGaussian({
      transitionCovariance: 1e12,
      observation: 0.3,
      observationCovariance: 1e-6,
    });
    expectClose(
      variances(kalmanFilter(model, repeat(9, Math.sin)).states.x).map((value) => value / 1e-6),
      repeat(9, () => 1 / 0.09),
    );
  });

  test("an observation without noise fixes the state", () => {
    const { states, logLikelihood } = kalmanFilter(
      localLevel({ initialVariance: 1, observationVariance: 0 }),
      [2, 3],
    );
    expect([...states.level.mean, ...states.level.sd]).toEqual([2, 3, 0, 0]);
    expectClose(logLikelihood, -4.337877, 1e-6);
  });

  test("a value that was known beforehand adds nothing, or is impossible", () => {
    const twice = linearGaussian({
      observation: [1, 3],
      observationCovariance: [
        [0.1, 0.3],
        [0.3, 0.9],
      ],
    });
    const once = likelihood(localLevel({ observationVariance: 0.1 }), [0.1, 0.7]).logLikelihood;
    expectClose(
      likelihood(twice, [
        [0.1, 0.3],
        [0.7, 2.1],
      ]).logLikelihood,
      once,
    );
    const result = kalmanFilter(
      twice,
      [
        [0.1, 0.3],
        [0.7, 2.2],
        [0, 0],
      ],
      { covariances: true },
    );
    expect(result).toMatchObject({ logLikelihood: -Infinity, impossibleAt: 1 });
    expectClose(
      result.covariances.map(([variance]) => variance),
      [0.1, NaN, NaN],
    );
  });

  test.each([1e-100, 1e100])("units of %d change nothing else", (unit) => {
    const run = (scale) => {
      const noise = { transitionCovariance: [0, scale ** 2], observationCovariance: scale ** 2 };
      const model = linearGaussian({ ...trend, ...noise, initialCovariance: scale ** 2, diffuse: [0] });
      const { states, logLikelihood } = kalmanFilter(
        model,
        repeat(9, (time) => scale * Math.sin(time)),
      );
      const figures = [...states.slope.mean, ...states.slope.sd].map((value) => value / scale);
      return [...figures, logLikelihood + 8 * Math.log(scale)];
    };
    expectClose(run(unit), run(1));
  });

  test("an overflow is an error, in a gap too", () => {
    const model = linearGaussian({ transition: 1e100, initialCovariance: 1 });
    expect(() => kalmanFilter(model, [1, NaN, NaN, NaN, 1])).toThrow(/overflow/);
    expect(() => kalmanFilter(model, [1, NaN, NaN, NaN, NaN])).toThrow(/overflow/);
  });
});

describe("streaming", () => {
  const model = linearGaussian(trend);
  const data = [1, null, 2.5, 4, 3, 7, null, 9, 8];

  test("resumes bit for bit from every row, diffuse ones included", () => {
    const whole = new KalmanFilter(model);
    let resumed = new KalmanFilter(model);
    for (const row of data) {
      resumed = restoreFilter(model, JSON.stringify(resumed.snapshot()));
      resumed.predict();
      expect(resumed.update(row)).toEqual(whole.update(row));
    }
    expect(whole.logLikelihood).toBe(likelihood(model, data).logLikelihood);
  });

  test("opens a stored snapshot and goes on", () => {
    const running = restoreFilter(model, saved);
    data.slice(1).forEach((row) => running.update(row));
    expectClose(running.logLikelihood, gaussianOracle(model, data).logLikelihood);
  });

  test("a row that the model refuses loses nothing", () => {
    const varying = linearGaussian({ inputs: ["r"], observationCovariance: ({ input }) => input[0] });
    const running = new KalmanFilter(varying);
    running.update({ y: 1, r: 1 });
    expect(() => running.update({ y: 2, r: -1 })).toThrow("observationCovariance at row 1");
    expectClose(running.update({ y: 2, r: 1 }).states.x.mean, 5 / 3);
  });

  test("35,000 rows with a season of 96 keep a state of one size", () => {
    const entry = (i, j) =>
      i === 0 ? Number(j < 2) : i === 1 ? Number(j === 1) : i === 2 ? -Number(j >= 2) : Number(j === i - 1);
    const seasonal = linearGaussian({
      transition: repeat(97, (i) => repeat(97, (j) => entry(i, j))),
      transitionCovariance: repeat(97, (i) => (i < 3 ? 1e-4 : 0)),
      observation: repeat(97, (j) => Number(j === 0 || j === 2)),
    });
    const running = new KalmanFilter(seasonal);
    const step = createStep(seasonal);
    const before = process.memoryUsage().arrayBuffers;
    for (; step.time < 35_000; step.time++) {
      step.observation[0] = 5 + step.time / 1000 + Math.sin((2 * Math.PI * step.time) / 96);
      running.advance(step);
    }
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(1e6);
    expectClose(running.estimate().states["x[0]"].mean, 39.999, 1e-8);
  });

  test("draws have the filter's law", () => {
    const running = new KalmanFilter(model);
    const cloud = new Float64Array(4000);
    running.update(1);
    expect(() => running.drawStates(cloud, createRandom(1))).toThrow("slope cannot be drawn");
    running.update(3);
    running.drawStates(cloud, createRandom(1));
    const errors = repeat(2000, (i) => [cloud[i] - 3, cloud[2000 + i] - 2]);
    expectMean(
      errors.map(([a, b]) => [a, b, a * a, a * b, b * b]),
      [0, 0, 1, 1, 4],
    );
  });
});

test("the reusable steps equal dense conditioning", () => {
  const model = linearGaussian({
    ...trend,
    observation: [
      [1, 0],
      [1, 2],
    ],
    observationCovariance: [
      [2, 1],
      [1, 1],
    ],
    initialCovariance: 1,
  });
  const data = [
    [1, 2],
    [NaN, 3],
    [NaN, NaN],
    [2, 0],
  ];
  const [structure, step] = [model.linearGaussian, createStep(model)];
  const state = { mean: new Float64Array(2), covariance: Float64Array.of(1, 0, 0, 1) };
  const steps = new KalmanSteps(2, model.observations);
  const logLikelihood = data.reduce((sum, row, time) => {
    if (time > 0) steps.predict(state, structure.transition(step));
    return sum + steps.update(state, structure.observation(step), Float64Array.from(row));
  }, 0);
  const exact = gaussianOracle(model, data);
  expectClose([logLikelihood, ...state.mean], [exact.logLikelihood, ...exact.mean.slice(6)]);
  expectClose(
    state.covariance,
    exact.covariance.slice(6).flatMap((row) => row.slice(6)),
  );
});

test("the Ljung-Box statistic keeps its mean when half the rows are missing", () => {
  const random = createRandom(1);
  const noise = localLevel({ levelVariance: 0, initialVariance: 0 });
  const statistics = repeat(150, () => {
    const data = repeat(400, () => (random.uniform() < 0.5 ? NaN : random.normal()));
    return kalmanResiduals(noise, data, { lags: 5 }).residuals.y.ljungBox.statistic;
  });
  expectMean(statistics, 5);
});
