import { mvnormal, normal } from "@seqbayes/distributions";
import { feynmanKacModel, IndependentResamplingFilter, independentResampling } from "@seqbayes/filters";
import { independentResamplingFilter, semiIndependentResampling } from "@seqbayes/filters";
import { semiIndependentResamplingFilter } from "@seqbayes/filters";
import { localLevel } from "@seqbayes/models";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { average } from "./two-states.js";

const level = localLevel({ levelVariance: 1, observationVariance: 1, initialMean: 0, initialVariance: 1 });

describe("static independent resampling", () => {
  // A fair coin proposes, and heads weighs 4 times tails. A block with h heads of 4 picks heads with chance share(h).
  const coin = {
    proposal: { sample: (random) => Number(random.uniform() < 0.5), logDensity: () => -Math.LN2 },
    logDensity: (x) => Math.log(x ? 4 : 1),
  };
  const share = (block) => {
    const heads = [0, 1, 2, 3].filter((slot) => (block >> slot) & 1).length;
    return (4 * heads) / (3 * heads + 4);
  };
  const overBlocks = (term) => repeat(16, term).reduce((sum, value) => sum + value) / 16;
  const mean = overBlocks(share);
  /** The exact variance of the mean of 4 picks, from the chain of blocks. */
  function exactVariance(redraws, blocks) {
    const masks = repeat(16, (mask) => mask).filter(
      (mask) => mask.toString(2).replaceAll("0", "").length === redraws,
    );
    const redraw = (values) =>
      repeat(
        16,
        (block) =>
          masks.reduce(
            (sum, mask) => sum + overBlocks((fresh) => values[(block & ~mask) | (fresh & mask)]),
            0,
          ) / masks.length,
      );
    const ahead = [repeat(16, (block) => share(block) - mean)];
    for (let lag = 1; lag < 4; lag++) ahead.push(redraw(ahead[lag - 1]));
    const [one, two, three] = [1, 2, 3].map((lag) =>
      overBlocks((block) => ahead[0][block] * ahead[lag][block]),
    );
    const pairs = blocks === "chained" ? 3 * one + 2 * two + three : 3 * one + 3 * two;
    return (4 * mean * (1 - mean) + 2 * pairs) / 16;
  }
  const moments = (sample) => [
    average(sample),
    (average(sample) - mean) ** 2,
    Math.exp(sample.logNormalizer),
  ];

  it("has the mean of importance sampling, and the variance of independent picks", () => {
    const runs = repeat(2000, (seed) => moments(independentResampling(coin, { particles: 4, seed })));
    expectMean(runs, [mean, (mean * (1 - mean)) / 4, 5]);
  });

  it.each([
    [0, "chained"],
    [1, "chained"],
    [2, "parallel"],
  ] as const)("has the exact variance with %d redraws, %s", (redraws, blocks) => {
    const runs = repeat(2000, (seed) =>
      moments(semiIndependentResampling(coin, { particles: 4, redraws, blocks, seed })),
    );
    expectMean(runs, [mean, exactVariance(redraws, blocks), 5]);
  });

  it("builds parallel blocks from the first, and chained ones from the last", () => {
    // The nth candidate is n. Only the first redraw has weight, and so is picked for as long as a block holds it.
    const holders = (blocks, seed) => {
      let serial = -2;
      const proposal = { sample: () => ++serial, logDensity: () => 0 };
      const target = { proposal, logDensity: (x) => (x === 4 ? 0 : -Infinity) };
      const { weights } = semiIndependentResampling(target, { particles: 4, redraws: 1, blocks, seed });
      return weights.map((weight) => Number(weight > 0));
    };
    expectMean(
      repeat(10, (seed) => holders("parallel", seed)),
      [0, 1, 0, 0],
    );
    expectMean(
      repeat(300, (seed) => holders("chained", seed)),
      [0, 1, 3 / 4, 9 / 16],
    );
  });

  it("is properly weighted when reweighted", () => {
    const runs = repeat(1500, (seed) => {
      const sample = independentResampling(coin, { particles: 2, reweight: true, seed });
      return [average(sample), 1].map((value) => value * Math.exp(sample.logNormalizer));
    });
    expectMean(runs, [4, 5]);
  });

  it("samples vectors, with no duplicates", () => {
    const target = {
      proposal: mvnormal(
        [0, 0],
        [
          [4, 0],
          [0, 4],
        ],
      ),
      logDensity: (x) => -((x[0] - 1) ** 2 + (x[1] + 2) ** 2) / 2,
    };
    const { points } = independentResampling(target, { seed: 1 });
    expect(new Set(points).size).toBe(200);
    expectMean(
      repeat(100, (i) => [points[i], points[100 + i]]),
      [1, -2],
      0.05,
    );
  });

  it("names a bad density, and reports a target that it never meets", () => {
    const proposal = normal(0, 1);
    expect(() => independentResampling({ proposal, logDensity: Math.log })).toThrow(
      /log density is NaN at -/,
    );
    expect(() => independentResampling({ logDensity: Math.log } as never)).toThrow("a proposal with sample");
    expect(independentResampling({ proposal, logDensity: () => -Infinity }, { particles: 2 })).toMatchObject({
      logNormalizer: -Infinity,
      weights: new Float64Array(2),
      warnings: [expect.stringContaining("All weights were zero")],
    });
  });
});

describe("the independent resampling filter", () => {
  it("is fully adapted under the optimal proposal", () => {
    const running = new IndependentResamplingFilter(level, {
      particles: 9,
      forward: "guided",
      reweight: true,
      seed: 1,
    });
    for (const y of [1, 2, -1]) {
      running.update(y);
      expectClose(running.current.weights, new Array(9).fill(1 / 9));
    }
    expect(running.parents).toEqual(
      Float64Array.from(running.ancestors, (parent) => running.previous.states[parent]),
    );
  });

  it("reweights by the chance of each pick, however far one weight dominates", () => {
    // Two blocks of two slots. The picks are 0 and -2000, and the second could not have won in the first block.
    const logWeights = [0, -1000, -2000, -3000];
    const model = feynmanKacModel({
      initial: (out) => out.set(logWeights),
      transition: (out, previous) => out.set(previous),
      logPotential: (out, states) => out.set(states),
    });
    const running = new IndependentResamplingFilter(model, { particles: 2, reweight: true, seed: 1 });
    running.update({});
    expectClose(running.current.logWeights, [-Math.LN2, -2000], 1e-13);
  });

  it("is the semi-independent filter that redraws every slot", () => {
    const { states, logLikelihood } = independentResamplingFilter(level, [1, 2], { particles: 70, seed: 1 });
    const semi = semiIndependentResamplingFilter(level, [1, 2], { particles: 70, redraws: 70, seed: 1 });
    expect(semi).toMatchObject({ states, logLikelihood });
  });
});
