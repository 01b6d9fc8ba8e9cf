import { linearGaussian, localLevel } from "@seqbayes/models";
import { simulationSmoother, smooth } from "@seqbayes/smoothers";
import { expectClose, expectMean, gaussianOracle, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { randomCase } from "./random-models.js";

test.each(repeat(10, (seed) => seed))("paths have the exact joint law of random model %i", (seed) => {
  const { model, data, size } = randomCase(seed);
  const count = 1000;
  const exact = gaussianOracle(model, data);
  const { paths } = simulationSmoother(model, data, { paths: count, seed });
  const pairs = [0, 1, size, 4 * size].flatMap((gap) =>
    [0, 2 * size + 1].map((first) => [first, first + gap]),
  );
  const draws = repeat(count, (i) => {
    const error = exact.mean.map((mean, at) => paths[Math.floor(at / size)][(at % size) * count + i] - mean);
    return [...error, ...pairs.map(([a, b]) => error[a] * error[b])];
  });
  expectMean(draws, [...exact.mean.map(() => 0), ...pairs.map(([a, b]) => exact.covariance[a][b])], 1e-7);
});

test("every path keeps the model's exact constraints", () => {
  const model = linearGaussian({
    transition: [
      [1, 1],
      [0, 1],
    ],
    transitionCovariance: [0, 1],
    observation: [1, 0],
    observationCovariance: 0,
  });
  const { paths } = simulationSmoother(model, [1, NaN, NaN, 5, NaN], { paths: 1, seed: 1 });
  expectClose([paths[0][0], paths[3][0]], [1, 5]);
  expectClose(
    paths.slice(1).map(([position]) => position),
    paths.slice(0, -1).map(([position, speed]) => position + speed),
  );
});

test("an explosive model loses no precision on a long series", () => {
  const { states } = simulationSmoother(linearGaussian({ transition: 2 }), new Array(1200).fill(0), {
    paths: 5,
    seed: 1,
  });
  expect(Math.max(...states.x.mean.map(Math.abs))).toBeLessThan(3);
});

test("the front door summarises the same paths", () => {
  const options = { paths: 7, seed: 3 };
  const { paths, ...summary } = simulationSmoother(localLevel(), [1, 2], options);
  expect(
    smooth(localLevel(), [1, 2], { ...options, method: "simulation-smoother", keepPaths: false }),
  ).toEqual(summary);
  expectClose(summary.states.level.mean[1], paths[1].reduce((sum, value) => sum + value) / 7);
});

test("an unidentified start is refused", () => {
  expect(() => simulationSmoother(linearGaussian({ observation: [1, 1] }), [1, 2])).toThrow("unidentified");
});
