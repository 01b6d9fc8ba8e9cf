import { createRandom } from "@seqbayes/distributions";
import { createResampler, IndexSampler } from "@seqbayes/filters";
import fc from "fast-check";
import { expectFrequencies, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const countsOf = (indices, size) => {
  const counts = new Array(size).fill(0);
  for (const index of indices) counts[index]++;
  return counts;
};
const stuckAt = (value) => ({ uniform: () => value, fillUniform: (out) => out.fill(value) });
const sparseWeights = fc
  .array(fc.oneof(fc.constant(0), fc.double({ min: 1e-12, max: 1, noNaN: true })), {
    minLength: 1,
    maxLength: 40,
  })
  .filter((weights) => weights.some((weight) => weight > 0))
  .map((weights) => Float64Array.from(weights, (weight) => weight / weights.reduce((a, b) => a + b)));

describe.each(["multinomial", "residual", "stratified", "systematic"] as const)("%s resampling", (scheme) => {
  const resample = createResampler(scheme);

  it("gives each particle its weight's share of offspring on average", () => {
    const [random, ancestors] = [createRandom(1), new Int32Array(4)];
    const runs = repeat(20_000, () => {
      resample(ancestors, Float64Array.of(0.5, 0.3, 0.15, 0.05), random);
      return countsOf(ancestors, 4);
    });
    expectMean(runs, [2, 1.2, 0.6, 0.2]);
  });

  it.each([2 ** -53, 1 - 2 ** -53])(
    "never runs onto a weight of zero when the uniform draw is %d",
    (value) => {
      const ancestors = new Int32Array(12);
      resample(ancestors, Float64Array.of(0, ...new Array(10).fill(0.1), 0), stuckAt(value));
      expect(ancestors.every((index) => index >= 1 && index <= 10)).toBe(true);
    },
  );

  it("picks only positive weights, for any number of draws", () => {
    const property = fc.property(sparseWeights, fc.integer({ min: 1, max: 60 }), (weights, draws) => {
      const ancestors = new Int32Array(draws).fill(-1);
      resample(ancestors, weights, createRandom(draws));
      return ancestors.every((index) => weights[index] > 0);
    });
    fc.assert(property, { seed: 1 });
  });

  it("refuses weights that are all zero", () => {
    expect(() => resample(new Int32Array(2), new Float64Array(3), createRandom(1))).toThrow(
      "none of the 3 weights",
    );
  });
});

it("keeps each systematic count within one of its expectation", () => {
  const property = fc.property(sparseWeights, (weights) => {
    const ancestors = new Int32Array(25);
    createResampler("systematic")(ancestors, weights, createRandom(2));
    return countsOf(ancestors, weights.length).every(
      (count, i) => Math.abs(count - 25 * weights[i]) < 1 + 1e-9,
    );
  });
  fc.assert(property, { seed: 1 });
});

it("gives multinomial counts their binomial law", () => {
  const [random, ancestors, resample] = [createRandom(3), new Int32Array(3), createResampler("multinomial")];
  const firsts = repeat(10_000, () => {
    resample(ancestors, Float64Array.of(0.5, 0.5), random);
    return countsOf(ancestors, 2)[0];
  });
  expectFrequencies(countsOf(firsts, 4), [1 / 8, 3 / 8, 3 / 8, 1 / 8]);
});

it("inverts the distribution function in the index sampler, as a plain search does", () => {
  const point = fc.double({ min: 2 ** -53, max: 1 - 2 ** -53, noNaN: true });
  const property = fc.property(sparseWeights, point, (weights, uniform) => {
    const sampler = new IndexSampler(weights.length);
    sampler.setWeights(weights);
    let reach = 0;
    const cumulative = weights.map((weight) => (reach += weight));
    const expected = cumulative.findIndex((sum) => sum >= uniform * reach);
    return sampler.at(uniform) === expected;
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
