import { kMeans } from "@seqbayes/models";
import { expectClose, expectFrequencies, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";

test("it finds the means of clear clusters, over the coordinates that are observed", () => {
  const points = [[0, 0], [2, NaN], [1, 3], null, [50, 50], [NaN, 54], [52, 52]];
  const { centres, labels, sumOfSquares, stopReason } = kMeans(points, { clusters: 2, restarts: 3, seed: 1 });
  const [near, far] = [labels[0], 1 - labels[0]];
  expect([...labels]).toEqual([near, near, near, -1, far, far, far]);
  expectClose([...centres[near], ...centres[far], sumOfSquares], [1, 1.5, 51, 52, 16.5]);
  expect(stopReason).toBe("converged");
});

test("the second seed is drawn in proportion to its squared distance from the first", () => {
  const counts = [0, 0, 0];
  for (const { centres } of repeat(1500, (seed) => kMeans([0, 1, 3], { clusters: 2, iterations: 0, seed }))) {
    counts[[1, 3, 4].indexOf(centres[0][0] + centres[1][0])]++;
  }
  expectFrequencies(
    counts,
    [1 / 10 + 1 / 5, 9 / 10 + 9 / 13, 4 / 5 + 4 / 13].map((share) => share / 3),
  );
});

test("more clusters than distinct points leave some empty, and bad points are refused", () => {
  expect(kMeans([4, 4], { clusters: 3, seed: 1 })).toMatchObject({
    centres: [[4], [4], [4]],
    sumOfSquares: 0,
  });
  expect(() => kMeans([[1, 2], [3]], { clusters: 1 })).toThrow("row 1");
  expect(() => kMeans([NaN], { clusters: 1 })).toThrow("nothing to cluster");
});
