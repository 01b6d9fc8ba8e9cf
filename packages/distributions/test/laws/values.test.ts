import * as distributions from "@seqbayes/distributions";
import { expectClose } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import { expectRelative, make, reference, titled } from "./reference.js";

describe.each(titled(reference.scipy))("%s", (_, { name, args, values, logDensity, cdf, mean, variance }) => {
  const law = make(name, args);

  test("has SciPy's density and distribution function", () => {
    expectClose(
      values.map((value) => law.logDensity(value)),
      logDensity,
      1e-8,
    );
    values.forEach((value, i) => expectRelative(law.cdf(value), cdf[i], 1e-6));
    expectClose(
      values.map((value) => law.cdf(value)),
      cdf,
      1e-10,
    );
  });

  test("has SciPy's quantiles", () => {
    reference.probabilities.forEach((p, i) =>
      expectRelative(law.quantile(p), values[i], law.discrete ? 0 : 1e-6),
    );
  });

  test("has SciPy's moments", () => {
    // SciPy calls the mean of a Student law with df ≤ 1 infinite; it has none.
    expectClose(law.mean, name === "student" && args[0] <= 1 ? NaN : mean, 1e-9);
    expectRelative(law.variance, variance, 1e-9);
  });

  test("ends where its support says, and takes NaN as missing", () => {
    const [low, high] = law.support;
    expect([law.quantile(0), law.quantile(1)]).toEqual([low, high]);
    expect([law.cdf(low - 1), law.cdf(high)]).toEqual([0, 1]);
    expect([law.logDensity(low - 1), law.logDensity(high + 1)]).toEqual([-Infinity, -Infinity]);
    for (const value of [low, high, -1e308, 1e308, 5e-324]) {
      expect(law.logDensity(value), `density at ${value}`).not.toBeNaN();
      expect(Math.abs(law.cdf(value) - 0.5), `cdf at ${value}`).toBeLessThanOrEqual(0.5);
    }
    expect(law.logDensity(NaN)).toBe(0);
  });
});

test.each(titled(reference.integrated))("%s agrees with quadrature at 60 digits", (_, row) => {
  const law = make(row.name, row.args);
  const sd = Math.sqrt(row.variance);
  expectClose(
    row.values.map((value) => law.logDensity(value)),
    row.logDensity,
    1e-9,
  );
  expectClose(
    row.values.map((value) => law.cdf(value)),
    row.cdf,
    1e-9,
  );
  row.cdf.forEach((p, i) => expectClose((law.quantile(p) - row.values[i]) / sd, 0, 1e-8));
  expectClose((law.mean - row.mean) / sd, 0, 1e-8);
  expectRelative(law.variance, row.variance, 1e-9);
});

test.each(reference.densities)(
  "%s has the reference density at huge or vector arguments",
  (name, args, value, expected) => {
    expectClose(make(name, args).logDensity(value), expected, 1e-10);
  },
);

test.each(Object.entries(reference.special))("%s agrees with mpmath", (name, expected) => {
  reference.points.forEach((x, i) => expectRelative(distributions[name](x), expected[i], 1e-13));
});

test("incompleteGamma keeps its digits in both tails, for small and large shapes", () => {
  for (const [x, shape, lower, upper] of reference.incompleteGamma) {
    expectRelative(distributions.incompleteGamma(x, shape), lower, 1e-11);
    expectRelative(distributions.incompleteGamma(x, shape, "upper"), upper, 1e-11);
  }
});

test("normalLogCdf keeps its digits in both tails", () => {
  for (const [z, expected] of reference.normalLogCdf)
    expectRelative(distributions.normalLogCdf(z), expected, 1e-13);
});

test("the moments of gev pass smoothly through a shape of 0", () => {
  for (const shape of [-1e-12, 1e-12]) {
    const { mean, variance } = distributions.gev(0, 1, shape);
    expectClose([mean, variance], [0.5772156649015329, Math.PI ** 2 / 6]);
  }
});

test("quantile undoes cdf over many orders of magnitude of the arguments", () => {
  const sizes = [0.02, 0.3, 1, 2.5, 17, 99, 171, 1e3, 1e5, 1e7, 1e9];
  const cases = sizes.flatMap((a) => [
    ["gamma", [a, 1]],
    ["invgamma", [a, 1]],
    ["student", [10 * a, 0, 1]],
    ...sizes.filter((b) => b >= a && b >= 1).map((b) => ["beta", [a, b]]),
  ]);
  const misses = cases.flatMap(([name, args]) => {
    const law = make(name, args);
    return [1e-5, 0.01, 0.3, 0.5, 0.8, 0.9999]
      .filter((p) => !(Math.abs(law.cdf(law.quantile(p)) - p) < 1e-6 * Math.min(p, 1 - p)))
      .map((p) => `${name}(${args}) at ${p}: ${law.cdf(law.quantile(p))}`);
  });
  expect(misses).toEqual([]);
});

test.each([
  ["poisson", [150]],
  ["poisson", [1e6]],
  ["poisson", [1e9]],
  ["binomial", [1e9, 0.3]],
  ["binomial", [1e9, 1e-8]],
  ["negbinomial", [1e6, 3]],
  ["negbinomial", [5, 1e9]],
])("the cdf of %s(%j) rises by its probabilities, and quantile finds each step", (name, args) => {
  const law = make(name, args);
  for (const p of [0.01, 0.3, 0.5, 0.9, 0.999]) {
    const count = law.quantile(p);
    expect(law.cdf(count - 1)).toBeLessThan(p);
    expect(law.cdf(count)).toBeGreaterThanOrEqual(p);
    expectRelative(law.cdf(count) - law.cdf(count - 1), Math.exp(law.logDensity(count)), 1e-5);
  }
});
