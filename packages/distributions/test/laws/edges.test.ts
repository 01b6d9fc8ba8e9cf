import * as distributions from "@seqbayes/distributions";
import { expectClose, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { make } from "./reference.js";

const {
  beta,
  createRandom,
  dirichlet,
  gamma,
  independent,
  mixture,
  multivariateStudent,
  mvnormal,
  normal,
  pointMass,
  poisson,
  student,
  vonmises,
  wishart,
} = distributions;
const MATRIX = [
  [2, 0.6, -0.3],
  [0.6, 1, 0.2],
  [-0.3, 0.2, 0.5],
];

test.each([
  ["normal", [2, 0], 2],
  ["pointMass", [2], 2],
  ["lognormal", [0, 0], 1],
  ["poisson", [0], 0],
  ["binomial", [5, 1], 5],
  ["binomial", [5, 0], 0],
  ["binomial", [0, 0.5], 0],
  ["negbinomial", [0, 2], 0],
  ["bernoulli", [1], 1],
  ["categorical", [[0, 1, 0]], 1],
])("%s(%j) is a point mass", (name, args, point) => {
  const law = make(name, args);
  expectClose(
    [law.sample(createRandom(1)), law.mean, law.quantile(0.3), ...law.support],
    new Array(5).fill(point),
    0,
  );
  expectClose(
    [-1, 0, 1].map((gap) => law.logDensity(point + gap)),
    [-Infinity, 0, -Infinity],
    0,
  );
  expect([law.cdf(point - 0.5), law.cdf(point), law.variance]).toEqual([0, 1, 0]);
});

test("a singular mvnormal has the density of its free coordinates on its support, and none off it", () => {
  const law = mvnormal(
    [1e3, 0, 7],
    [
      [0.09, 0.21, 0],
      [0.21, 0.49, 0],
      [0, 0, 0],
    ],
  );
  const random = createRandom(1);
  expect(law.singular).toBe(true);
  for (const [x, y, z] of repeat(50, () => law.sample(random))) {
    expectClose(law.logDensity([x, y, z]), normal(1e3, 0.3).logDensity(x));
    expect([law.logDensity([x, y + 1e-4, z]), law.logDensity([x, y, 7.001])]).toEqual([-Infinity, -Infinity]);
  }
});

test("a singular mvnormal accepts its own draws far from the origin", () => {
  const law = mvnormal(
    [1e12, 0],
    [
      [0.09, 0.21],
      [0.21, 0.49],
    ],
  );
  const random = createRandom(1);
  expect(repeat(50, () => law.logDensity(law.sample(random))).every(Number.isFinite)).toBe(true);
});

test("NaN coordinates are marginalised", () => {
  const outer = mvnormal(
    [1, 3],
    [
      [2, -0.3],
      [-0.3, 0.5],
    ],
  );
  expectClose(mvnormal([1, 2, 3], MATRIX).logDensity([0, NaN, 4]), outer.logDensity([0, 4]));
  expectClose(
    multivariateStudent(4, [1, 2, 3], MATRIX).logDensity([NaN, 0, NaN]),
    student(4, 2, 1).logDensity(0),
  );
  expectClose(dirichlet([2, 3, 4]).logDensity([0.3, NaN, NaN]), beta(2, 7).logDensity(0.3));
  expectClose(independent([normal(0, 1), poisson(2)]).logDensity([NaN, 0]), -2);
  for (const law of [outer, multivariateStudent(3, [0, 0], outer.covariance), dirichlet([2, 3])]) {
    expectClose(law.logDensity([NaN, NaN]), 0);
  }
});

test("a null coordinate is missing too, and a string is refused", () => {
  for (const law of [
    mvnormal(
      [0, 0],
      [
        [1, 0],
        [0, 1],
      ],
    ),
    dirichlet([2, 3]),
    independent([normal(0, 1), normal(0, 1)]),
  ]) {
    expect(law.logDensity([0.3, null])).toBe(law.logDensity([0.3, NaN]));
    expect(() => law.logDensity([0.3, "0.7"])).toThrow(/must be a number, but is of type string/);
  }
});

test("values off the support of a vector or matrix law have no density", () => {
  expect(dirichlet([2, 3]).logDensity([0.5, 0.6])).toBe(-Infinity);
  expect(dirichlet([0.5, 2, 1]).logDensity([0, 0, 1])).toBe(-Infinity);
  expect(
    wishart(3, [
      [1, 0],
      [0, 1],
    ]).logDensity([
      [1, 2],
      [2, 1],
    ]),
  ).toBe(-Infinity);
  expect(poisson(2).logDensity(1.5)).toBe(-Infinity);
});

test("a mixture gives an atom its probability and any other value its density", () => {
  const inflated = mixture([0.3, 0.7], [pointMass(0), normal(0, 1)]);
  expectClose(
    [0, 1].map((x) => inflated.logDensity(x)),
    [Math.log(0.3), Math.log(0.7) + normal(0, 1).logDensity(1)],
  );
  expect([inflated.singular, inflated.quantile(0.5)]).toEqual([true, 0]);
  const counts = mixture([0.3, 0.7], [pointMass(0), poisson(2)]);
  expectClose(counts.logDensity(0), Math.log(0.3 + 0.7 * Math.exp(-2)));
  expect([counts.discrete, counts.singular, counts.quantile(0.5)]).toEqual([true, false, 1]);
});

test("the von Mises density has period 2π", () => {
  expectClose(vonmises(3, 2).logDensity(-3), vonmises(3, 2).logDensity(2 * Math.PI - 3));
});

test.each([
  [() => normal(0, -1), RangeError, "normal: sd must be finite and at least 0, but is -1"],
  [() => normal("12.5", 1), TypeError, "normal: mean must be a number, but is of type string"],
  [() => gamma(NaN, 1), RangeError, "gamma: shape must be positive and finite, but is NaN"],
  [() => make("uniform", [1, 1]), RangeError, "high must be above low"],
  [() => make("binomial", [2.5, 0.5]), RangeError, "n must be a whole number"],
  [() => make("categorical", [[0.5, 0.6]]), RangeError, "the sum of p must be 1, but is 1.1"],
  [() => make("categorical", [[1.5, -0.5]]), RangeError, "p[1] must be finite and at least 0"],
  [() => normal(0, 1).quantile(1.5), RangeError, "must be from 0 to 1"],
  [
    () =>
      mvnormal(
        [0, 0],
        [
          [1, 2],
          [2, 1],
        ],
      ),
    RangeError,
    "covariance is not positive definite: it fails at pivot 1",
  ],
  [
    () =>
      mvnormal(
        [0, 0],
        [
          [1, 0.5],
          [0, 1],
        ],
      ),
    RangeError,
    "must be symmetric",
  ],
  [() => mvnormal([0, 0], MATRIX), RangeError, "must be 2 by 2, but is 3 by 3"],
  [() => mvnormal([0, 0, 0], MATRIX).logDensity([1]), RangeError, "a list of 3"],
  [() => wishart(2, MATRIX), RangeError, "df must be above 2"],
  [() => mixture([1, 1], [normal(0, 1), dirichlet([1, 1])]), TypeError, "laws[1] does not fit"],
  [() => independent([normal(0, 1), 3]), TypeError, "laws[1] must be a law of numbers"],
])("bad arguments are refused by name (%#)", (call, kind, message) => {
  expect(call).toThrow(kind);
  expect(call).toThrow(message);
});

test.each([
  ["gamma", [2, 3]],
  ["invgamma", [2, 3]],
  ["beta", [2, 3]],
  ["student", [2, 0, 3]],
  ["poisson", [30]],
  ["binomial", [90, 0.5]],
  ["negbinomial", [2, 3]],
  ["vonmises", [0, 3]],
])("the per-element functions of %s match its law, and give NaN for impossible arguments", (name, args) => {
  const draw = distributions[`draw${name[0].toUpperCase()}${name.slice(1)}`];
  const [logDensity, quantile] = [distributions[`${name}LogDensity`], distributions[`${name}Quantile`]];
  const all = (given) => [draw(createRandom(1), ...given), logDensity(1, ...given), quantile(0.3, ...given)];
  const law = make(name, args);
  expect(all(args)).toEqual([law.sample(createRandom(1)), law.logDensity(1), law.quantile(0.3)]);
  args.forEach((arg, k) => {
    for (const bad of arg === 0 ? [NaN] : [NaN, -1, Infinity])
      expect(all(args.with(k, bad))).toEqual([NaN, NaN, NaN]);
  });
  expect([logDensity(NaN, ...args), quantile(NaN, ...args)]).toEqual([NaN, NaN]);
});
