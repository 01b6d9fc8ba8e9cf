import { createRandom, exponential, mvnormal, normal } from "@seqbayes/distributions";
import { doubleProposalSampling } from "@seqbayes/filters";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const toy = { proposal: normal(0, 1), logDensity: (x) => -(x * x) / 2 - 1000 };
const square = (x) => x * x;

describe("double-proposal importance sampling", () => {
  it("is importance sampling under identity maps", () => {
    const random = createRandom(1);
    const draws = repeat(50, () => toy.proposal.sample(random));
    const total = (term) => draws.reduce((sum, x) => sum + Math.exp(x - 0.5) * term(x), 0);
    const shifted = { ...toy, logDensity: (x) => normal(1, 1).logDensity(x) };
    const { estimate } = doubleProposalSampling(shifted, square, {
      maps: "identity",
      particles: 50,
      seed: 1,
    });
    expectClose(estimate, total(square) / total(() => 1));
  });

  it.each([
    ["identity", 2, 1, 1],
    ["shared", 1.147, 1.5, 1.5],
    ["separate", 0.449, 1.732, 1],
  ] as const)(
    "reaches the exact variance and scales for E x² with %s maps",
    (maps, variance, above, below) => {
      const runs = repeat(10, (seed) => {
        const run = doubleProposalSampling(toy, square, { maps, seed });
        expect(run.stopReason).toBe("converged");
        return [
          run.estimate,
          1000 * run.standardError ** 2,
          run.numerator.scale[0],
          run.denominator.scale[0],
        ];
      });
      expectMean(runs, [1, variance, above, below]);
    },
  );

  it("gives the same answer in other units", () => {
    const moved = { proposal: normal(5e6, 1e3), logDensity: (x) => toy.logDensity((x - 5e6) / 1e3) };
    const options = { particles: 200, iterations: 5, seed: 1 };
    expectClose(
      doubleProposalSampling(moved, (x) => square(x - 5e6), options).estimate / 1e6,
      doubleProposalSampling(toy, square, options).estimate,
      1e-5,
    );
  });

  it("finds the mean of a function of a vector", () => {
    const target = {
      proposal: mvnormal(
        [0, 0],
        [
          [2, 0],
          [0, 2],
        ],
      ),
      logDensity: (x) => -((x[0] - 1) ** 2 + x[1] ** 2) / 2,
    };
    const options = { particles: 200, iterations: 4 };
    const runs = repeat(12, (seed) =>
      doubleProposalSampling(target, (x) => Math.exp(x[1]), { ...options, seed }),
    );
    expectMean(
      runs.map(({ estimate }) => estimate),
      Math.exp(0.5),
      2 / 200,
    );
    expect(runs[0].stopReason).toBe("iteration-limit");
  });

  it("refuses what it cannot estimate", () => {
    expect(() => doubleProposalSampling({ ...toy, proposal: exponential(1) }, square)).toThrow(
      "a density everywhere",
    );
    expect(() => doubleProposalSampling({ ...toy, logDensity: () => -Infinity }, square)).toThrow(
      "zero at all 1000",
    );
    expect(() => doubleProposalSampling(toy, Math.sqrt)).toThrow("the integrand is NaN at -");
  });
});
