import { mvnormal } from "@seqbayes/distributions";
import { kalmanFilter } from "@seqbayes/filters";
import {
  linearPairwiseCovariances,
  linearPairwiseModel,
  realizeAlternatingCovariances,
  realizeCovariances,
} from "@seqbayes/moment-matching";
import { expectClose, repeat } from "seqbayes-testing";
import { expect, it } from "vitest";

const geometric = (first: number, decay: number) =>
  repeat(7, (lag) => (lag === 0 ? 1 : first * decay ** (lag - 1)));
const unified = {
  transition: [
    [0.5, -0.4],
    [0.3, 0.2],
  ],
  feedback: [0.2, -0.1],
  transitionCovariance: [
    [1, 0.3],
    [0.3, 0.5],
  ],
  observation: [1, -0.5],
  observationVariance: 0.7,
};
const pairwise = { ...unified, laggedState: [0.1, 0.3], laggedObservation: -0.2 };

it("gives the covariances that the responses to each shock add up to", () => {
  const respond = (h: number[], y: number) =>
    repeat(200, () => {
      const now = y;
      const next = pairwise.transition.map(([a, b], k) => a * h[0] + b * h[1] + pairwise.feedback[k] * y);
      [h, y] = [next, next[0] - 0.5 * next[1] + 0.1 * h[0] + 0.3 * h[1] - 0.2 * y];
      return now;
    });
  const rest = Math.sqrt(0.5 - 0.09);
  const responses = [respond([1, 0.3], 0.85), respond([0, rest], -rest / 2), respond([0, 0], Math.sqrt(0.7))];
  const expected = repeat(5, (lag) =>
    responses.flatMap((r) => r.slice(lag).map((value, t) => value * r[t])).reduce((a, b) => a + b),
  );
  expectClose(linearPairwiseCovariances(pairwise, 4), expected);
});

it.each([unified, pairwise, realizeCovariances(geometric(0.3, 0.5)).system])(
  "makes a model whose likelihood is that of its covariances",
  (system) => {
    const data = [0.3, -1, NaN, 2, 0.5];
    const covariances = linearPairwiseCovariances(system, 4);
    const law = mvnormal(
      [0, 0, 0, 0, 0],
      data.map((_, s) => data.map((_, t) => covariances[Math.abs(s - t)])),
    );
    expectClose(kalmanFilter(linearPairwiseModel(system), data).logLikelihood, law.logDensity(data));
  },
);

it.each([1, 1e-12, 1e12])(
  "recovers the order and the later covariances of a model, in units of %d",
  (unit) => {
    const covariances = linearPairwiseCovariances(unified, 20);
    const found = realizeCovariances(covariances.slice(0, 8).map((value) => value * unit));
    expect(found).toMatchObject({ order: 2, recurrent: false, warnings: [] });
    expectClose(
      linearPairwiseCovariances(found.system, 20).map((value) => value / unit),
      covariances,
    );
  },
);

it("finds the least state variance of the scalar case", () => {
  expectClose(
    1 - realizeCovariances(geometric(0.3, 0.5)).system.observationVariance,
    (1.05 - Math.sqrt(0.75 * 0.9 * 1.1)) / 2,
  );
});

it.each([
  [0.3, 0.5, true, false],
  [0.5, 0.5, true, true],
  [0.7, 0.5, false, false],
  [-0.2, 0.5, false, false],
  [0.8 * 0.28, 0.8, true, true],
  [0.4, 0, false, false],
  [0, 0, true, true],
])(
  "places a first lag of %d with a decay of %d on the map of scalar models",
  (first, decay, hiddenMarkov, recurrent) => {
    const found = realizeCovariances(geometric(first, decay));
    expect(found).toMatchObject({ order: 1, hiddenMarkov, recurrent });
    expect(found.largestError).toBeLessThan(1e-10);
  },
);

it("refuses what is no covariance, and warns on the boundary", () => {
  expect(() => realizeCovariances(geometric(0.76, 0.5))).toThrow(/spectrum is negative/);
  expect(() => realizeCovariances(geometric(-0.26, 0.5))).toThrow(/spectrum is negative/);
  expect(() => realizeCovariances(geometric(0.1, 1.1))).toThrow(/do not die out/);
  expect(() => realizeCovariances(geometric(0.3, 0.5), { order: 2 })).toThrow(/has rank 1/);
  expect(() => realizeCovariances([1, NaN, 0])).toThrow(/covariances\[1\]/);
  expect(realizeCovariances(geometric(0.5, 0), { iterations: 500 }).warnings[0]).toMatch(/not settled/);
  expect(realizeCovariances([1, 0, 0.4]).warnings[0]).toMatch(/more lags/);
  expect(() => linearPairwiseModel({ ...unified, feedback: [2, 0] })).toThrow(/no stationary law/);
  expect(() =>
    linearPairwiseModel({
      ...unified,
      transitionCovariance: [
        [1, 2],
        [2, 1],
      ],
    }),
  ).toThrow(/pivot 1/);
});

it.each([
  [0.425, 0.49],
  [-0.6, 0.8],
  [0.625, 0.5],
  [0, -0.7],
])(
  "realizes alternating covariances (%d, %d) with one hidden number, where a unified model needs two",
  (first, decay) => {
    const wanted = repeat(9, (lag) => (lag % 2 ? first * decay ** (lag - 1) : decay ** lag));
    expectClose(linearPairwiseCovariances(realizeAlternatingCovariances(first, decay), 8), wanted);
    expect(realizeCovariances(wanted, { iterations: 500 }).order).toBe(2);
    expect(() => realizeAlternatingCovariances(0.9, decay)).toThrow(/no series/);
  },
);
