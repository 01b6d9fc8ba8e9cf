import { fitPairwiseChain, fitSemiPairwiseChain, numericalGradient } from "@seqbayes/learning";
import { paramSpace, semiPairwiseChain, simulate } from "@seqbayes/models";
import { forwardBackward } from "@seqbayes/smoothers";
import { expectClose } from "seqbayes-testing";
import { expect, it } from "vitest";

const truth = semiPairwiseChain({
  transition: [
    [0.85, 0.15],
    [0.3, 0.7],
  ],
  transitionSlope: [[0.3], [-0.2]],
  intercept: [0, 4],
  coefficient: [0.4, 0.1],
  sd: [0.6, 0.9],
});
const draw = (seed: number) => simulate(truth, { steps: 200, seed }).observations.y.with(17, NaN);
const sequences = [draw(1), draw(2)];
const score = (model: typeof truth) =>
  sequences.reduce((sum, y) => sum + forwardBackward(model, y).logLikelihood, 0);

it.each([
  ["spmc", fitSemiPairwiseChain, 11],
  ["pmc", fitPairwiseChain, 17],
])(
  "%s climbs to a point where the likelihood is level, above that of the truth",
  (method, run, freeParameters) => {
    const fitted = run({ sequences }, { seed: 1, tolerance: 1e-12 });
    expect(fitted).toMatchObject({ method, stopReason: "converged", freeParameters, warnings: [] });
    fitted.trace
      .slice(1)
      .forEach((step, k) =>
        expect(step.logLikelihood).toBeGreaterThan(fitted.trace[k].logLikelihood! - 1e-9),
      );
    expectClose(fitted.logLikelihood, score(fitted.model));
    expect(fitted.logLikelihood).toBeGreaterThan(score(truth));
    const space = paramSpace(fitted.model, { fixed: ["initial"] });
    const gradient = numericalGradient(
      (point) => score(fitted.model.withParams(space.toParams(point))),
      space.toVector(),
    );
    expectClose(
      gradient,
      gradient.map(() => 0),
      1e-2,
    );
  },
);

it("gives the same labels in other units", () => {
  const labels = (y: Float64Array) =>
    forwardBackward(fitSemiPairwiseChain(y, { seed: 1, iterations: 10 }).model, y).states.state.mean;
  expectClose(labels(sequences[0].map((value) => 1e6 + 100 * value)), labels(sequences[0]), 1e-6);
});

it("reports degenerate noise, cells without data and a stop at the limit", () => {
  const stuck = fitPairwiseChain([5, 5, 5, 5, 5, 5, 5, 1, 2, 0, 1.5, 0.7, 1.1], { seed: 1 });
  expect(Number.isFinite(stuck.logLikelihood)).toBe(true);
  expect(stuck.warnings.join()).toMatch(/variance floor/);
  expect(stuck.warnings.join()).toMatch(/not fitted/);
  expect(fitSemiPairwiseChain(sequences[0], { seed: 1, iterations: 1 }).stopReason).toBe("iteration-limit");
});

it("refuses data that it cannot use", () => {
  expect(() =>
    fitPairwiseChain([
      [1, 2],
      [3, 4],
    ]),
  ).toThrow(/vectors of 2/);
  expect(() => fitPairwiseChain([1, NaN, 2])).toThrow(/nothing to fit/);
  expect(() => fitPairwiseChain([1, 2, 3], { states: 1 })).toThrow(/states/);
});
