import { createRandom } from "@seqbayes/distributions";
import {
  createFilter,
  filter,
  GaussianSum,
  GaussianSumFilter,
  gaussianSumFilter,
  restoreFilter,
} from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { localLevel, mixtureNoise, structural, switchingLinear, trend } from "@seqbayes/models";
import { enumerateSwitching, expectClose, expectMean, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import saved from "./fixtures/gaussian-sum-filter.json";

const robust = (scale = 1) =>
  mixtureNoise(
    structural({ parts: [trend({ sd: 0.3 * scale, slopeSd: 0.1 * scale })], observationSd: scale }),
    {
      events: {
        jump: { probability: 0.1, params: { trendSd: 8 * scale } },
        outlier: { probability: 0.2, params: { observationSd: 6 * scale } },
      },
      diffuseSd: 5 * scale,
    },
  );
const model = robust();
const y = [0.5, NaN, 9, 1.2, 11];
const exact = enumerateSwitching(model, y);

test("with room for every term it equals enumeration, in the states and the events", () => {
  const { logLikelihood, states } = filter(model, y, { method: "gaussian-sum-filter", components: 256 });
  expectClose(logLikelihood, exact.logLikelihood);
  for (const [name, { mean, sd }] of Object.entries(exact.filtered))
    expectClose([...states[name].mean, ...states[name].sd], [...mean, ...sd]);
  expectClose(states.jump.probabilities![4], exact.filtered.jump.probabilities![4]);
});

test("its error falls as it keeps more terms", () => {
  const errors = [1, 4, 16].map((components) =>
    Math.abs(gaussianSumFilter(model, y, { components }).logLikelihood - exact.logLikelihood),
  );
  expect(errors[1]).toBeLessThan(errors[0]);
  expect(errors[2]).toBeLessThan(errors[1]);
  expect(errors[2]).toBeLessThan(0.01);
});

test("a change of units changes no merge", () => {
  const scale = 2 ** -40;
  const scaled = gaussianSumFilter(
    robust(scale),
    y.map((value) => value * scale),
    { components: 3 },
  );
  expectClose(
    scaled.states.trend.mean.map((value) => value / scale),
    gaussianSumFilter(model, y, { components: 3 }).states.trend.mean,
  );
});

test("merging keeps the moments of the sum, and joins neighbours first even when every term is singular", () => {
  const sum = new GaussianSum(2);
  for (const place of [0, 50, 1, 100, 51]) {
    sum.add(0, 0, { mean: Float64Array.of(place, 7), covariance: Float64Array.of(1, 0, 0, 0) });
  }
  expectClose(sum.normalize(), Math.log(5));
  sum.reduce(3);
  const terms = sum.terms.slice(0, sum.count).sort((a, b) => a.mean[0] - b.mean[0]);
  expectClose(
    terms.flatMap(({ logWeight, mean, covariance }) => [Math.exp(logWeight), mean[0], covariance[0]]),
    [0.4, 0.5, 1.25, 0.4, 50.5, 1.25, 0.2, 100, 1],
  );
});

test("it runs on mixture noise written as equations", () => {
  const written = compile(`
    outlier[0] ~ bernoulli(0.1)
    outlier[t] ~ bernoulli(0.1)
    x[0] ~ normal(0, 2)
    x[t] ~ normal(0.9 * x[t-1], 0.5)
    y[t] ~ normal(x[t], outlier[t] == 1 ? 8 : 1)
  `);
  const { states } = filter(written, y, { method: "gaussian-sum-filter", components: 16 });
  expectClose(states.x.mean, enumerateSwitching(written, y).filtered.x.mean);
});

test("its draws have the joint law of the state and the events", () => {
  const running = new GaussianSumFilter(model, { components: 256 });
  y.forEach((value) => running.update(value));
  const count = 4000;
  const cloud = new Float64Array(4 * count);
  running.drawStates(cloud, createRandom(1));
  const joint = exact.paths.reduce(
    (sum, { probability, regimes, mean }) => sum + probability * (regimes[4] >> 1) * mean[8],
    0,
  );
  const { trend: height, jump } = exact.filtered;
  expectMean(
    repeat(count, (i) => [cloud[i], cloud[i] ** 2, cloud[2 * count + i], cloud[i] * cloud[3 * count + i]]),
    [height.mean[4], height.mean[4] ** 2 + height.sd[4] ** 2, jump.mean[4], joint],
  );
});

test("it resumes bit for bit, also from a stored snapshot", () => {
  const running = createFilter(model, { method: "gaussian-sum-filter", components: 2 });
  y.slice(0, 3).forEach((value) => running.update(value));
  const [resumed, stored] = [running.snapshot(), saved].map((snapshot) =>
    restoreFilter(model, JSON.stringify(snapshot)),
  );
  running.predict();
  for (const value of y.slice(3)) {
    const estimate = running.update(value);
    expect(resumed.update(value)).toEqual(estimate);
    expectClose(stored.update(value).states.trend.mean, estimate.states.trend.mean);
  }
  expect(running.logLikelihood).toBe(gaussianSumFilter(model, y, { components: 2 }).logLikelihood);
});

test("a far outlier leaves it finite, and an impossible row is named", () => {
  const { logLikelihood, states } = gaussianSumFilter(model, [0, 1, 1e6, 2, 3, 4]);
  expect([logLikelihood, ...states.trend.mean, ...states.trend.sd].every(Number.isFinite)).toBe(true);
  const rigid = localLevel({ levelVariance: 0, observationVariance: 0, initialVariance: 1 });
  const either = switchingLinear({
    regimes: [rigid, rigid],
    transition: [
      [0.5, 0.5],
      [0.5, 0.5],
    ],
  });
  expect(gaussianSumFilter(either, [1, 2, 3])).toMatchObject({ logLikelihood: -Infinity, impossibleAt: 1 });
});

test("regimes that persist are refused, as is a bad count", () => {
  const walk = localLevel({ initialVariance: 1 });
  const sticky = switchingLinear({
    regimes: [walk, walk],
    transition: [
      [0.9, 0.1],
      [0.1, 0.9],
    ],
  });
  expect(() => filter(sticky, y, { method: "gaussian-sum-filter" })).toThrow(/drawn afresh .* try imm/);
  expect(() => gaussianSumFilter(model, y, { components: 0 })).toThrow(/components must be a whole number/);
});
