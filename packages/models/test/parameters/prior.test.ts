import { createRandom, dirichlet, exponential, inverseWishart, normal } from "@seqbayes/distributions";
import { createModel, drawPrior, logPrior, type ParamDefinition, paramEntries } from "@seqbayes/models";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";

const modelOf = (params: Record<string, ParamDefinition>) =>
  createModel({ states: [], observations: [], params, build: () => ({}) });
const model = modelOf({
  sd: { value: [1, 2], support: [0, Infinity], prior: normal(0, 1) },
  p: { value: [0.5, 0, 0.3, 0.2], support: "simplex", prior: dirichlet([2, 0.5, 3, 1]) },
});

test("the log prior adds the free entries, and passes over parameters with no prior", () => {
  const rates = modelOf({ a: { value: [1, 3], prior: exponential(2) }, b: { value: 7 } });
  expectClose(logPrior(rates), 2 * Math.log(2) - 8);
  expectClose(logPrior(rates, { fixed: ["a[1]"] }), Math.log(2) - 2);
});

test("with a structural zero, a Dirichlet prior is that of the other entries", () => {
  const change = logPrior(model.withParams({ p: [0.1, 0, 0.6, 0.3] })) - logPrior(model);
  expectClose(change, Math.log(0.1 / 0.5) + 2 * Math.log(0.6 / 0.3));
});

test("draws follow the prior cut to the support, around the held entries", () => {
  const random = createRandom(1);
  const draws = repeat(
    2000,
    () => model.withParams(drawPrior(model, random, { fixed: ["sd[1]", "p[3]"] })).params,
  );
  expectMean(
    draws.map(({ sd, p }) => [sd, p].flatMap(paramEntries)),
    [Math.sqrt(2 / Math.PI), 2, 0.32, 0, 0.48, 0.2],
  );
});

test("a law of matrices applies to a whole covariance", () => {
  const prior = inverseWishart(12, [
    [9, 4.5],
    [4.5, 18],
  ]);
  const value = [
    [1, 0],
    [0, 1],
  ];
  const matrix = modelOf({ Q: { value, support: "covariance", prior: prior as never } });
  expect(logPrior(matrix)).toBe(prior.logDensity(value));
  const random = createRandom(1);
  expectMean(
    repeat(1000, () => paramEntries(drawPrior(matrix, random).Q)),
    [1, 0.5, 0.5, 2],
  );
  expect(() => drawPrior(matrix, random, { fixed: ["Q[0][1]"] })).toThrow(/part of it is held/);
});

test("a draw that cannot be made is refused with its cause", () => {
  const random = createRandom(1);
  expect(() => drawPrior(modelOf({ a: { value: 1 } }), random)).toThrow(/a has no prior/);
  const outside = modelOf({ a: { value: -1, support: [-2, 0], prior: exponential(1) } });
  expect(() => drawPrior(outside, random)).toThrow(/none of 10000 draws/);
});
