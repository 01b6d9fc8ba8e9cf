import { readFileSync } from "node:fs";
import { summarizeChains } from "@seqbayes/mcmc";
import { expectClose } from "seqbayes-testing";
import { expect, test } from "vitest";
import { summarizeWeighted } from "../../src/core/summarize-draws.js";

const { cases } = JSON.parse(readFileSync(new URL("fixtures/posterior.json", import.meta.url), "utf8")) as {
  cases: { name: string; chains: number[][]; figures: number[] }[];
};

test.each(cases)("chains that are $name get the figures of R's posterior", ({ chains, figures }) => {
  const { mean, sd, quantiles, rhat, ess, essTail } = summarizeChains(chains);
  expectClose([mean, sd, ...Object.values(quantiles), rhat, ess, essTail], figures, 1e-9);
});

test("a change of units changes no diagnostic", () => {
  const { chains } = cases[0];
  const { rhat, ess, essTail } = summarizeChains(chains);
  expect(summarizeChains(chains.map((chain) => chain.map((value) => value * 2 ** -90)))).toMatchObject({
    rhat,
    ess,
    essTail,
  });
});

test("chains that never move have no R-hat, or an enormous one if they stand apart", () => {
  const still = (value: number) => Array(8).fill(value);
  expect(summarizeChains([still(1), still(1)])).toMatchObject({ mean: 1, sd: 0, rhat: NaN, ess: NaN });
  expect(summarizeChains([still(1), still(2), still(4)]).rhat).toBeGreaterThan(1e6);
});

test("bad draws are refused with their place", () => {
  const good = [1, 2, 3, 4, 5, 6];
  expect(() => summarizeChains([])).toThrow(/list of chains/);
  expect(() => summarizeChains(good as never)).toThrow(/list of chains/);
  expect(() => summarizeChains([[1, 2]])).toThrow(/at least 6 draws, but has 2/);
  expect(() => summarizeChains([good, [1]])).toThrow(/chain 1 is a list of 1/);
  expect(() => summarizeChains([good, [1, 2, NaN, 4, 5, 6]])).toThrow(/draw 2 of chain 1/);
});

test("a weighted cloud counts copies of a value as one particle", () => {
  const cloud = summarizeWeighted(Float64Array.of(3, 1, 3, 9), Float64Array.of(0.3, 0.4, 0.3, 0));
  expectClose([cloud.mean, cloud.sd, cloud.ess], [2.2, Math.sqrt(0.96), 1 / 0.52]);
  expect(Object.values(cloud.quantiles)).toEqual([1, 1, 3, 3, 3]);
});
