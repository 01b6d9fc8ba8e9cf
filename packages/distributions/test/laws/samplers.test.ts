import {
  beta,
  createRandom,
  dirichlet,
  drawCategorical,
  fromNoise,
  gamma,
  independent,
  invgamma,
  inverseWishart,
  mixture,
  multivariateStudent,
  mvnormal,
  normal,
  poisson,
  shuffle,
  wishart,
} from "@seqbayes/distributions";
import { expectClose, expectFrequencies, expectMean, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { expectCells, make, reference, titled } from "./reference.js";

const LEVELS = [0.002, 0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.98, 0.998];
const MATRIX = [
  [2, 0.6],
  [0.6, 1],
];

function expectLaw(law, draw, count = 20_000) {
  const edges = [...new Set(LEVELS.map((p) => law.quantile(p)))];
  expectCells(repeat(count, draw), edges, (edge) => law.cdf(edge));
}

const further = [
  { name: "poisson", args: [1e9] },
  { name: "binomial", args: [1e12, 0.7] },
  { name: "gamma", args: [1e9, 1] },
  { name: "vonmises", args: [0, 0] },
];

test.each(titled([...reference.scipy, ...reference.integrated, ...further]))(
  "draws of %s follow its cdf",
  (_, { name, args }) => {
    const [law, random] = [make(name, args), createRandom(1)];
    expectLaw(law, () => law.sample(random), name === "truncatedNormal" ? 2000 : 20_000);
  },
);

test.each([
  ["a mixture of densities", mixture([1, 3], [normal(-2, 1), gamma(2, 1)])],
  ["a mixture of counts", mixture([1, 1], [poisson(1), poisson(20)])],
])("draws of %s follow its cdf and moments", (_, law) => {
  const random = createRandom(2);
  expectLaw(law, () => law.sample(random));
  expectMean(
    repeat(4000, () => law.sample(random)).map((x) => [x, (x - law.mean) ** 2]),
    [law.mean, law.variance],
  );
});

test("fromNoise turns normal noise into draws of the law, and stays finite in the far tails", () => {
  const random = createRandom(3);
  for (const law of [normal(1, 2), gamma(2, 3), poisson(4)]) {
    expectLaw(law, () => fromNoise(law, random.normal()), 3000);
    expect([-40, 40].map((noise) => Number.isFinite(fromNoise(law, noise)))).toEqual([true, true]);
  }
});

test.each([
  ["mvnormal", mvnormal([1, -1], MATRIX)],
  [
    "a singular mvnormal",
    mvnormal(
      [1, -1],
      [
        [4, 2],
        [2, 1],
      ],
    ),
  ],
  ["multivariateStudent", multivariateStudent(9, [1, -1], MATRIX)],
  ["dirichlet", dirichlet([0.4, 2, 3])],
  ["independent", independent([gamma(2, 1), poisson(3)])],
  [
    "a mixture of vectors",
    mixture([1, 2], [mvnormal([3, 0], MATRIX), independent([normal(0, 1), normal(2, 1)])]),
  ],
])("draws of %s have its mean and covariance", (_, law) => {
  const random = createRandom(4);
  const { mean, covariance } = law;
  const terms = (x) => [...x, ...x.flatMap((a, i) => x.map((b, j) => (a - mean[i]) * (b - mean[j])))];
  expectMean(
    repeat(5000, () => terms(law.sample(random))),
    [...mean, ...covariance.flat()],
  );
});

test.each([
  ["wishart", wishart(3.5, MATRIX)],
  ["inverseWishart", inverseWishart(16, MATRIX)],
])("draws of %s have its means and variances", (_, law) => {
  const random = createRandom(5);
  const mean = law.mean.flat();
  const terms = (x) => [...x, ...x.map((entry, i) => (entry - mean[i]) ** 2)];
  expectMean(
    repeat(5000, () => terms(law.sample(random).flat())),
    [...mean, ...law.variance.flat()],
  );
});

test("tiny shapes give draws inside the support, with the right mean", () => {
  const random = createRandom(6);
  for (const law of [
    beta(0.001, 0.001),
    dirichlet([0.001, 0.001, 0.002]),
    gamma(0.001, 1),
    invgamma(0.001, 1),
  ]) {
    const draws = repeat(10_000, () => law.sample(random));
    expect(
      draws.every((draw) => Number.isFinite(law.logDensity(draw)) && [draw].flat().every((x) => x > 0)),
    ).toBe(true);
    if (law.family === "beta" || law.family === "dirichlet") expectMean(draws, law.mean);
  }
});

test("drawCategorical never gives an index of zero weight, at either extreme of the uniform draw", () => {
  const weights = [0, ...new Array(10).fill(0.1), 0];
  expect(drawCategorical({ uniform: () => 1 - 2 ** -53 }, weights)).toBe(10);
  expect(drawCategorical({ uniform: () => 2 ** -53 }, weights)).toBe(1);
  expect(drawCategorical({ uniform: () => 0.1 }, [0, 5e-324])).toBe(1);
});

test("shuffle makes every order as likely, and leaves its input alone", () => {
  const [random, items] = [createRandom(7), Object.freeze(["a", "b", "c"])];
  const orders = repeat(6000, () => shuffle(items, random).join(""));
  const counts = ["abc", "acb", "bac", "bca", "cab", "cba"].map(
    (order) => orders.filter((x) => x === order).length,
  );
  expectFrequencies(counts, new Array(6).fill(1 / 6));
});

test("fromNoise of mvnormal is its mean plus the Cholesky factor times the noise", () => {
  expectClose(
    mvnormal(
      [1, 2],
      [
        [4, 2],
        [2, 10],
      ],
    ).fromNoise([1, -1]),
    [3, 0],
  );
});

test.each([
  ["poisson", [10]],
  ["poisson", [40]],
  ["binomial", [20, 0.5]],
  ["binomial", [300, 0.1]],
])("the rejection sampler of %s(%j) gives each count its probability", (name, args) => {
  const [law, random] = [make(name, args), createRandom(8)];
  const [low, high] = [law.quantile(1e-4), law.quantile(1 - 1e-4)];
  const edges = repeat(high - low, (k) => low + k);
  expectCells(
    repeat(400_000, () => law.sample(random)),
    edges,
    (edge) => law.cdf(edge),
  );
});
