import { readFileSync } from "node:fs";
import { createRandom, normal } from "@seqbayes/distributions";
import { kalmanFilter } from "@seqbayes/filters";
import { fitSurrogate, numericalGradient, SurrogateFilter, surrogateFilter } from "@seqbayes/learning";
import { linearGaussian, readSeries, simulate, switchingLinear } from "@seqbayes/models";
import { enumerateSwitching, expectClose, repeat } from "seqbayes-testing";
import { expect, it } from "vitest";
import { Coordinates } from "../../src/surrogate/coordinates.js";
import { Target } from "../../src/surrogate/target.js";
import { TrainingSet } from "../../src/surrogate/training-set.js";

const [slopes, noises, moves] = [
  [-0.9, 0.8],
  [2, 0.5],
  [
    [0.8, 0.2],
    [0.3, 0.7],
  ],
];
const scalar = (unit = 1) =>
  switchingLinear({
    transition: moves,
    regimes: slopes.map((transition, j) => ({
      transition,
      transitionOffset: 0.3 * unit,
      transitionCovariance: noises[j] * unit ** 2,
      observationCovariance: unit ** 2,
      observationOffset: unit > 1 ? 1e6 : 0,
      initialCovariance: unit ** 2,
    })),
  });
const model = scalar();
const given = {
  version: 1 as const,
  transition: [
    [0.7, 0.3],
    [0.4, 0.6],
  ],
  regimes: [
    {
      observation: [[0.1, -0.6]],
      observationCovariance: [[3]],
      state: [[0.1, 0.2, 0.6, -0.4]],
      stateCovariance: [[0.7]],
    },
    {
      observation: [[0.2, 0.5]],
      observationCovariance: [[2]],
      state: [[0.3, -0.1, 0.4, 0.5]],
      stateCovariance: [[0.4]],
    },
  ],
};
const y = [0.5, -1.2, 2, 1.4, 0.3];

it("has the moments and the bound that a sum over the surrogate's paths gives", () => {
  const expectedLog = (gap: number, variance: number, noise: number) =>
    -(Math.log(2 * Math.PI * noise) + (gap ** 2 + variance) / noise) / 2;
  const paths = repeat(2 ** y.length, (code) => {
    const z = y.map((_, t) => (code >> t) & 1);
    let [weight, mean, variance] = [1, y[0] / 2, 0.5];
    let logRatio = Math.log(0.5) + normal(0, Math.SQRT2).logDensity(y[0]);
    for (let t = 1; t < y.length; t++) {
      const j = z[t];
      const {
        observation: [b],
        observationCovariance: [[v]],
        state: [w],
        stateCovariance: [[s]],
      } = given.regimes[j];
      weight *=
        given.transition[z[t - 1]][j] *
        Math.exp(normal(b[0] + b[1] * y[t - 1], Math.sqrt(v)).logDensity(y[t]));
      const next = w[0] + w[1] * y[t - 1] + w[2] * y[t] + w[3] * mean;
      logRatio += Math.log(moves[z[t - 1]][j]) - expectedLog(0, s, s);
      logRatio += expectedLog(
        next - 0.3 - slopes[j] * mean,
        s + (w[3] - slopes[j]) ** 2 * variance,
        noises[j],
      );
      [mean, variance] = [next, s + w[3] ** 2 * variance];
      logRatio += expectedLog(y[t] - mean, variance, 1);
    }
    return { regime: z.at(-1)!, weight, mean, variance, logRatio };
  });
  const total = paths.reduce((sum, { weight }) => sum + weight, 0);
  const average = (of: (path: (typeof paths)[0]) => number) =>
    paths.reduce((sum, path) => sum + (path.weight / total) * of(path), 0);
  const mean = average((path) => path.mean);
  const { states, logLikelihood } = surrogateFilter(model, y, { surrogate: given });
  expectClose(
    [states.regime.mean[4], states.x.mean[4], states.x.sd[4] ** 2, logLikelihood],
    [
      average((path) => path.regime),
      mean,
      average((path) => path.variance + (path.mean - mean) ** 2),
      average((path) => path.logRatio - Math.log(path.weight / total)),
    ],
  );
  expect(logLikelihood).toBeLessThan(enumerateSwitching(model, y).logLikelihood);
});

it("has the gradient that differences give, for vectors, gaps and forbidden moves", () => {
  const vector = switchingLinear({
    initial: [0, 1, 0],
    transition: [
      [0.7, 0.3, 0],
      [0, 0.6, 0.4],
      [0.2, 0.3, 0.5],
    ],
    regimes: [0.5, -0.4, 0.9].map((a) => ({
      transition: [
        [a, 0.3],
        [-0.2, 0.6],
      ],
      transitionCovariance: [
        [1, 0.3 * a],
        [0.3 * a, 0.8],
      ],
      observation: [
        [1, a],
        [0.2, 1],
      ],
      initialCovariance: 1,
    })),
  });
  const { observations } = simulate(vector, { steps: 16, seed: 1 });
  observations["y[1]"][8] = NaN;
  const training = new TrainingSet(new Target(vector), [readSeries(vector, observations)]);
  const coordinates = new Coordinates(training);
  const random = createRandom(1);
  const point = Float64Array.from({ length: coordinates.size }, () => 0.2 * random.normal());
  const loss = (at: Float64Array) => -training.bound(coordinates.toTables(at));
  const differences = numericalGradient(loss, point);
  loss(point);
  expectClose(
    coordinates.pullBack(training.lossGradient(coordinates.toTables(point)), point),
    differences,
    1e-6,
  );
});

const training = simulate(model, { steps: 300, seed: 2 }).observations.y;

it("raises the bound, and then follows the exact filter more closely on new data", () => {
  const [before, after] = [0, 500].map((iterations) => fitSurrogate(model, training, { iterations }));
  expect(after).toMatchObject({ stopReason: "converged", warnings: [] });
  expect(before.warnings[0]).toMatch(/did not converge/);
  expect(after.lowerBound).toBeGreaterThan(before.lowerBound);
  expectClose(
    surrogateFilter(model, training, { surrogate: after.surrogate }).logLikelihood,
    after.lowerBound,
  );
  const errors = [0, 0];
  for (let seed = 10; seed < 30; seed++) {
    const data = simulate(model, { steps: 5, seed }).observations;
    const exact = enumerateSwitching(model, data).filtered.x;
    [before, after].forEach(({ surrogate }, k) => {
      errors[k] +=
        ((surrogateFilter(model, data, { surrogate }).states.x.mean[4] - exact.mean[4]) / exact.sd[4]) ** 2 /
        20;
    });
  }
  expect(errors[1]).toBeLessThan(errors[0]);
});

it("is the Kalman filter where the regimes are alike and the state forgets its past", () => {
  const regime = { transition: 0, transitionOffset: 1, transitionCovariance: 2, initialCovariance: 3 };
  const alike = switchingLinear({ transition: moves, regimes: [regime, regime] });
  const data = training.slice(0, 60).with(20, NaN);
  const { surrogate, lowerBound } = fitSurrogate(alike, data, { tolerance: 1e-12 });
  const [ours, exact] = [
    surrogateFilter(alike, data, { surrogate }),
    kalmanFilter(linearGaussian(regime), data),
  ];
  expectClose(lowerBound, exact.logLikelihood, 1e-8);
  expectClose(
    [...ours.states.x.mean, ...ours.states.x.sd],
    [...exact.states.x.mean, ...exact.states.x.sd],
    1e-4,
  );
});

it("fits alike in other units", () => {
  const [plain, scaled] = [
    fitSurrogate(model, training, { iterations: 5 }),
    fitSurrogate(
      scalar(100),
      training.map((value) => 1e6 + 100 * value),
      { iterations: 5 },
    ),
  ];
  expectClose(scaled.lowerBound + 300 * Math.log(100), plain.lowerBound, 1e-8);
});

it("goes on bit for bit from a stored snapshot, and refuses another surrogate", () => {
  const whole = new SurrogateFilter(model, given);
  y.slice(0, 3).forEach((value) => whole.update(value));
  const path = new URL("fixtures/snapshot.json", import.meta.url);
  const resumed = new SurrogateFilter(model, given).restore(JSON.stringify(whole.snapshot()));
  const stored = new SurrogateFilter(model, given).restore(readFileSync(path, "utf8"));
  for (const value of [1.4, NaN, 0.3, 2]) {
    const estimate = whole.update(value);
    expect(resumed.update(value)).toEqual(estimate);
    expectClose(stored.update(value).logLikelihood, estimate.logLikelihood);
  }
  expect(() => new SurrogateFilter(model, { ...given, transition: moves }).restore(whole.snapshot())).toThrow(
    /surrogate/,
  );
});

it("says why a model, a surrogate or the data do not suit", () => {
  const made = (regime: object) =>
    switchingLinear({ transition: moves, regimes: [0, 1].map(() => ({ initialCovariance: 1, ...regime })) });
  expect(() => fitSurrogate(made({ transitionCovariance: 0 }), training)).toThrow(/full rank/);
  expect(() => fitSurrogate(made({ observationCovariance: 0 }), training)).toThrow(/full rank/);
  expect(() =>
    fitSurrogate(made({ transition: ({ time }: { time: number }) => (time < 9 ? 1 : 0) }), training),
  ).toThrow(/changes at row 9/);
  expect(() => fitSurrogate(model, [1, 2, NaN, 3])).toThrow(/have 1 such rows/);
  expect(() => new SurrogateFilter(model, { ...given, transition: [[1]] })).toThrow(/must be 2 by 2/);
  expect(() => surrogateFilter(model, y, {} as never)).toThrow(/fitSurrogate/);
});
