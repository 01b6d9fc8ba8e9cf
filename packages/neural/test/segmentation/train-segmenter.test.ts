import { readFileSync } from "node:fs";
import { loadSegmenter, type Segmenter, trainSegmenter } from "@seqbayes/neural";
import { expectClose, sampleMoments } from "seqbayes-testing";
import { expect, test } from "vitest";
import { openWeights } from "../../src/core/storage.js";
import { errorRate, switching } from "./cases.js";

const y = switching(1);
const quick = { units: 4, iterations: 8, seed: 1 };
const linearPart = (segmenter: Segmenter) =>
  Object.entries(openWeights("segmenter", segmenter.save()).weights).filter(([name]) =>
    name.startsWith("linear."),
  );

test.each(["deep-spmc", "deep-pmc", "deep-pspmc", "deep-ppmc"] as const)(
  "%s raises the linear model's likelihood with that model frozen, and is the same once saved",
  (method) => {
    const [start, end] = [0, 8].map((iterations) => trainSegmenter(y, { ...quick, method, iterations }));
    const found = end.segment(y);
    expect(found.logLikelihood).toBeGreaterThan(start.segment(y).logLikelihood + 0.1);
    expect(linearPart(end)).toEqual(linearPart(start));
    expect(errorRate(found.labels)).toBeLessThan(0.05);
    expect(loadSegmenter(JSON.stringify(end.save())).segment(y)).toEqual(found);
  },
);

// Each of these trains its linear twin first.
test.each(["deep-mtmc", "deep-tmc"] as const)(
  "%s finds the classes, and is the same once saved",
  (method) => {
    const segmenter = trainSegmenter(y, { ...quick, method });
    const found = segmenter.segment(y, { seed: 2 });
    expect(errorRate(found.labels)).toBeLessThan(0.05);
    expect(openWeights("segmenter", segmenter.save()).weights["deep.emission.1.weight"].some(Boolean)).toBe(
      true,
    );
    expect(loadSegmenter(JSON.stringify(segmenter.save())).segment(y, { seed: 2 })).toEqual(found);
  },
);

test.each(["mtmc", "tmc-vi"] as const)(
  "training %s lowers its loss, and it is the same once saved",
  (method) => {
    const segmenter = trainSegmenter(y, { ...quick, method, iterations: 40, learningRate: 0.03, samples: 8 });
    const { losses } = segmenter.training;
    const { mean, variance } = sampleMoments(losses.slice(-10));
    expect(mean + 4.5 * Math.sqrt(variance)).toBeLessThan(losses[0]);
    const [own, loaded] = [segmenter, loadSegmenter(segmenter.save())].map((each) =>
      each.segment([0, 3], { seed: 1 }),
    );
    expect(loaded).toEqual(own);
  },
);

test("a change of units changes only the log-likelihood, by its Jacobian", () => {
  const [plain, scaled] = [y, y.map((value) => 1e6 + 1e3 * value)].map((data) =>
    trainSegmenter(data, quick).segment(data),
  );
  expect(scaled.labels).toEqual(plain.labels);
  // The first row, the gap and the row after it do not count.
  expectClose(scaled.logLikelihood + (y.length - 3) * Math.log(1e3), plain.logLikelihood, 1e-4);
});

test("vectors with missing entries are segmented across several sequences", () => {
  const rows = switching(2).map((other, t) => [y[t], t === 50 ? null : other]);
  const data = { sequences: [rows.slice(0, 40), rows.slice(40)] };
  const { labels } = trainSegmenter(data, quick).segment(data);
  expect(errorRate(labels)).toBeLessThan(0.05);
});

test("stored segmenters still open", () => {
  const stored = JSON.parse(readFileSync(new URL("fixtures/segmenters.json", import.meta.url), "utf8"));
  for (const { segmenter, logLikelihood } of stored)
    expectClose(
      loadSegmenter(segmenter).segment(switching(2).slice(0, 10), { seed: 1 }).logLikelihood,
      logLikelihood,
      1e-4,
    );
});

test("bad input is refused with its cause and place", () => {
  expect(() => trainSegmenter([1, Infinity])).toThrow(/row 1, column 0 is Infinity/);
  expect(() => trainSegmenter([2, 2, NaN])).toThrow(/column 0 is constant at 2/);
  expect(() => trainSegmenter([1, NaN, 2])).toThrow(/nothing to fit/);
  expect(() => trainSegmenter(y, { memory: 3 })).toThrow(/deep-spmc has no option memory/);
  expect(() => trainSegmenter(y, { signal: AbortSignal.abort(new Error("stop")) })).toThrow("stop");
  const segmenter = trainSegmenter(y, { ...quick, iterations: 0 });
  expect(segmenter.segment([0, NaN, 1, NaN, 2]).warnings).toEqual([
    expect.stringMatching(/^2 observed rows/),
  ]);
  expect(() => segmenter.segment([[1, 2]])).toThrow(/row 0 has 2 values, not 1/);
  expect(() => segmenter.segment(y, { particles: 10 })).toThrow(/no option particles/);
  expect(() => segmenter.segment([0, 1, 1e30])).toThrow(/at row 2/);
});
