import { readFileSync } from "node:fs";
import {
  learnMixtureShard,
  mergeMixtureShards,
  MixtureLearner,
  mixtureStart,
} from "@seqbayes/moment-matching";
import { expectClose } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import { clusters, learn, mean, METHODS, numbersOf, withGaps } from "./data.js";

const small = { components: 2, seed: 1, warmup: 20 };

describe.each(METHODS)("%s", (method) => {
  test("finds correlated clusters through a fifth of values missing", () => {
    const points = clusters(4000, 2, 2, 8).map(([x, y]) => [x, x + y / 2]);
    const { weights, mean, covariance } = learn(withGaps(points, 0.2), {
      method,
      components: 2,
      seed: 1,
    }).estimate();
    const low = mean[0][0] < mean[1][0] ? 0 : 1;
    // The forgetful methods remember 800 or more points of a cluster: standard errors of at most 0.06.
    expectClose([weights[low], ...mean[low], ...covariance[low].flat()], [0.5, 0, 0, 1, 1, 1, 1.25], 0.25);
  });

  test.each(["full", "diagonal"] as const)(
    "keeps two clusters 4 sd apart in 48 dimensions, with %s covariances",
    (covariance) => {
      const learner = learn(clusters(1500, 48, 2, 4), { method, covariance, components: 2, seed: 1 });
      const { weights, mean: centres } = learner.estimate();
      expect(Math.min(...weights)).toBeGreaterThan(0.4);
      expect(Math.abs(mean(centres[0]) - mean(centres[1])) * Math.sqrt(48)).toBeGreaterThan(3.5);
    },
  );

  test("is unmoved by a change of units", () => {
    const points = withGaps(clusters(100, 2, 2, 5), 0.1).filter(
      ([x, y]) => !Number.isNaN(x) || !Number.isNaN(y),
    );
    const convert = ([x, y]: number[]) => [1e9 * x + 1e12, 1e-9 * y];
    const [plain, converted] = [points, points.map(convert)].map((rows) => learn(rows, { method, ...small }));
    expectClose(converted.logPredictive(convert([1, 2])), plain.logPredictive([1, 2]), 1e-8);
  });

  test.each([0, 10, 300])("resumes bit for bit from point %i, and readings change nothing", (cut) => {
    const points = withGaps(clusters(600, 3, 2, 4), 0.1);
    const resumed = MixtureLearner.restore(
      JSON.stringify(learn(points.slice(0, cut), { method, ...small }).snapshot()),
    );
    points.slice(cut).forEach((point, n) => {
      resumed.update(point);
      if (n % 50 === 5) resumed.logPredictive([0, NaN, 1]);
    });
    expect(resumed.snapshot()).toEqual(learn(points, { method, ...small }).snapshot());
  });

  test("stays finite on constant, repeated and absent columns and a wild value, and warns", () => {
    const points = clusters(700, 1, 2, 5).map(([x]) => [x, x, 7, NaN]);
    points[300][0] = points[300][1] = 1e12;
    const learner = learn(points, { method, ...small });
    expect(
      [learner.logPredictive([1, 1, 7, 0]), ...numbersOf(learner.estimate())].every(Number.isFinite),
    ).toBe(true);
    expect(learner.warnings[0]).toMatch(/coordinate 2, 3, which does not vary/);
  });

  test("has a predictive density that integrates to the marginal one", () => {
    const learner = learn(clusters(60, 2, 2, 4), { method, ...small });
    const slices = Array.from({ length: 800 }, (_, n) => Math.exp(learner.logPredictive([n / 10 - 40, 1])));
    expectClose(Math.log(80 * mean(slices)), learner.logPredictive([NaN, 1]), 1e-8);
    expectClose(learner.logPredictive(null), 0);
  });

  test("opens a stored snapshot and goes on", () => {
    const learner = MixtureLearner.restore(
      readFileSync(new URL(`fixtures/${method}.json`, import.meta.url), "utf8"),
    );
    const points = clusters(40, 2, 2, 4);
    for (const point of points.slice(25)) learner.update(point);
    expectClose(numbersOf(learner.estimate()), numbersOf(learn(points, { method, ...small }).estimate()));
  });
});

test("shards learned apart merge into the stream's posterior, bit for bit, in any order up to rounding", () => {
  const points = clusters(200, 3, 2, 5);
  const start = mixtureStart(points, small);
  const shards = [0, 1, 2].map((s) =>
    JSON.stringify(
      learnMixtureShard(
        start,
        points.filter((_, n) => n % 3 === s),
      ),
    ),
  );
  const [merged, streamed] = [
    mergeMixtureShards(shards),
    learn(points, { method: "dmm-gmm", shards: 3, ...small }),
  ];
  expectClose(
    numbersOf(mergeMixtureShards(shards.toReversed()).posterior()),
    numbersOf(streamed.posterior()),
  );
  for (const learner of [merged, streamed]) learner.update([1, 2, 3]);
  expect([merged.posterior(), merged.logLikelihood]).toEqual([streamed.posterior(), streamed.logLikelihood]);
  const foreign = learnMixtureShard(mixtureStart(points.slice(50), small), points);
  expect(() => mergeMixtureShards([shards[0], foreign])).toThrow(/shard 1 does not share its start/);
});

test("a merge that would be improper keeps the prior in, and says so", () => {
  const sure = (centre: number) => [{ mean: [centre], meanCount: 500, scatter: [[500]], degrees: 500 }];
  const start = { concentration: [1, 1], components: [sure(-1e-3), sure(1e-3)] };
  const merged = mergeMixtureShards([[100], [-100]].map((points) => learnMixtureShard(start, points)));
  expect(merged.warnings[0]).toMatch(/component 0/);
  expect(merged.logPredictive(0)).toBeGreaterThan(-10);
});

test("bad points are refused with their place, and leave the learner as it was", () => {
  const learner = learn([null, [1, 2], [2, 4]], small);
  const before = learner.snapshot();
  expect(() => learner.update([1])).toThrow(/point 3 has 1 values, but 2/);
  expect(() => learner.update([1, Infinity])).toThrow(/coordinate 1 of point 3 is Infinity/);
  expect(() => learner.update(["12.5", 1] as never)).toThrow(/the string "12.5"/);
  expect(learner.snapshot()).toEqual(before);
  expect(() => new MixtureLearner(small).estimate()).toThrow(/no point yet/);
});

test("options that are wrong or would be ignored are refused", () => {
  const start = mixtureStart([1, 2, 3], { components: 1, seed: 0 });
  const indefinite = {
    mean: [0, 0],
    meanCount: 1,
    scatter: [
      [1, 2],
      [2, 1],
    ],
    degrees: 3,
  };
  expect(() => new MixtureLearner({})).toThrow(/components must be a whole number/);
  expect(() => new MixtureLearner({ components: 2, shards: 2 })).toThrow(/bmm-gmm has no option shards/);
  expect(() => new MixtureLearner({ start, components: 2 })).toThrow(/do not give it with start/);
  expect(() => new MixtureLearner({ start: { concentration: [1], components: [[indefinite]] } })).toThrow(
    /\[0\]\[0\].scatter must be/,
  );
  expect(() => learn([1], { method: "oem-gmm", start }).posterior()).toThrow(/no posterior/);
});
