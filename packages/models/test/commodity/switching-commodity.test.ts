import { createStep, simulate, switchingCommodity } from "@seqbayes/models";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const PAPER = {
  interestRate: 0.0296,
  meanReversion: 2.6378,
  spotVolatility: [0.3733, 0.3485],
  yieldVolatility: [0.5892, 0.3814],
  correlation: [0.8709, 0.6761],
  longRunYield: [0.0889, -0.0281],
  transition: [
    [0.9917, 0.0083],
    [0.012, 0.988],
  ],
};

describe("switchingCommodity", () => {
  it("has the offsets computed independently at the paper's estimates", () => {
    const model = switchingCommodity(PAPER);
    const offsets = [0, 1].flatMap((regime) => [
      ...model.switchingLinear.observation(regime, createStep(model)).offset,
    ]);
    expectClose(
      offsets,
      [0.001129, -0.005006, -0.015878, -0.056034, 0.002231, 0.008084, 0.011581, 0.013175],
      1e-6,
    );
  });

  it.each([1e-9, 0.009, 0.011, 3])(
    "moves as the diffusion's integrals say, at a mean reversion of %d",
    (meanReversion) => {
      const model = switchingCommodity({ ...PAPER, meanReversion, rowsPerYear: 1 });
      const { offset, covariance } = model.switchingLinear.transition(1, 0, createStep(model));
      const [spot, own, cross] = [0.3733 ** 2, 0.5892 ** 2, 0.8709 * 0.3733 * 0.5892];
      // Simpson's rule over the age of a shock to the yield, of which `left` remains and `spent` has reached the price.
      const integrate = (term: (left: number, spent: number) => number) =>
        repeat(
          2001,
          (i) =>
            (i % 2000 === 0 ? 1 : 2 + 2 * (i % 2)) *
            term(
              Math.exp((-meanReversion * i) / 2000),
              -Math.expm1((-meanReversion * i) / 2000) / meanReversion,
            ),
        ).reduce((a, b) => a + b) / 6000;
      const between = integrate((left, spent) => left * (cross - own * spent));
      expectClose(covariance, [
        integrate((_, spent) => spot - 2 * cross * spent + own * spent ** 2),
        between,
        between,
        integrate((left) => own * left ** 2),
      ]);
      expectClose(offset, [
        integrate((_, spent) => 0.0296 - spot / 2 - 0.0889 * meanReversion * spent),
        integrate((left) => 0.0889 * meanReversion * left),
      ]);
    },
  );

  it("prices a contract at the expected spot price", () => {
    const model = switchingCommodity({
      maturities: [3],
      rowsPerYear: 2,
      initial: [1, 0],
      transition: [
        [0.6, 0.4],
        [0.1, 0.9],
      ],
      longRunYield: [1, -0.5],
      initialMean: [0.2, 0.3],
      initialSd: 1e-6,
      observationSd: 1e-6,
    });
    const runs = repeat(1000, (seed) => simulate(model, { steps: 4, seed }));
    expectMean(
      runs.map(({ states }) => Math.exp(states.logSpot[3])),
      Math.exp(runs[0].observations["logFuture[0]"][0]),
    );
  });

  it("is built again from its recipe, and refuses bad options by name", () => {
    const model = switchingCommodity(PAPER);
    expect(switchingCommodity(model.recipe!.argument as object).params).toEqual(model.params);
    expect(() => switchingCommodity({ maturities: [4, 1.5] })).toThrow(
      /maturities\[1\] must be a whole number/,
    );
    expect(() => switchingCommodity({ maturities: [] })).toThrow(/maturities/);
    expect(() => switchingCommodity({ correlation: [0, 0, 0] })).toThrow(
      /correlation must be one number or a list of 2/,
    );
    expect(() => switchingCommodity({ correlation: 1 })).toThrow(/correlation/);
    expect(() => switchingCommodity({ transition: [[0.5, 0.5]] })).toThrow(/square/);
  });
});
