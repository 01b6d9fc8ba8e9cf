import { readFileSync } from "node:fs";
import { categoricalHmm, localLevel, simulate, stochasticVolatility } from "@seqbayes/models";
import {
  AdditiveErrorSmoother,
  additiveFunctional,
  smooth,
  smoothAdditiveWithErrors,
} from "@seqbayes/smoothers";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const model = stochasticVolatility();
const y = [0.3, -1.2, NaN, 2.1, 0.4];
const level = additiveFunctional(model, 1, ([x]) => [x]);

describe("var-ffbs", () => {
  it("averages to the exact asymptotic variances of a two-state chain", () => {
    const chain = categoricalHmm({
      initial: [0.5, 0.5],
      transition: [
        [0.8, 0.2],
        [0.3, 0.7],
      ],
      probabilities: [
        [0.9, 0.2, 0.6, 0.3, 2],
        [0.3, 0.8, 0.4, 0.9, 1.6],
      ].map((row) => row.map((value) => value / 4)),
    });
    const terms = additiveFunctional(chain, 2, ([x], previous, { time }) => [
      time === 1 ? x : 0,
      x * (previous?.[0] ?? 0),
    ]);
    const runs = repeat(60, (seed) =>
      smoothAdditiveWithErrors(chain, [0, 1, 2, 3], terms, { particles: 40, seed }),
    );
    expectMean(
      runs.map((run) => run.sums),
      [0.673167, 1.343981],
      1 / 40,
    );
    // Self-normalised estimates have a relative bias of the order of 1 / particles.
    expectMean(
      runs.map(({ standardErrors: [one, sum] }) => [(40 * one ** 2) / 0.315713, (40 * sum ** 2) / 2.358418]),
      [1, 1],
      2 / 40,
    );
  });

  it("gives for all rows, going back, what the forward recursion gives for each", () => {
    const options = { particles: 15, seed: 1 };
    const rows = additiveFunctional(model, y.length, ([x], _, { time }) =>
      y.map((_, t) => (t === time ? x : 0)),
    );
    const forward = smoothAdditiveWithErrors(model, y, rows, options);
    const { states, method } = smooth(model, y, { method: "var-ffbs", ...options });
    expect(method).toBe("var-ffbs");
    expectClose(states.x.mean, forward.sums);
    expectClose(states.x.standardError, forward.standardErrors);
    expect(forward.standardErrors.every((error) => error > 0)).toBe(true);
  });

  it("covers the Kalman smoother on more rows than it has particles", () => {
    const walk = localLevel({ levelVariance: 1, observationVariance: 4, initialMean: 0, initialVariance: 1 });
    const { observations } = simulate(walk, { steps: 60, seed: 1 });
    const exact = Object.values(smooth(walk, observations).states)[0].mean;
    const coverage = repeat(12, (seed) => {
      const { mean, standardError } = Object.values(
        smooth(walk, observations, { method: "var-ffbs", particles: 50, seed }).states,
      )[0];
      return mean.filter((value, t) => Math.abs(value - exact[t]) < 1.96 * standardError[t]).length / 60;
    });
    expectMean(coverage, 0.95, 2 / 50);
  });

  it("keeps its digits under a large offset, and gives a constant no error", () => {
    const terms = additiveFunctional(model, 3, ([x]) => [x, x + 1e7, 0.1]);
    const { standardErrors } = smoothAdditiveWithErrors(model, y, terms, { particles: 15, seed: 1 });
    expectClose(standardErrors, [standardErrors[0], standardErrors[0], 0], 1e-7);
  });

  it("resumes bit for bit, and from a stored snapshot", () => {
    const options = { particles: 6, seed: 1 };
    const batch = smoothAdditiveWithErrors(model, y, level, options);
    const finish = (snapshot) => {
      const running = new AdditiveErrorSmoother(model, level, options).restore(snapshot);
      y.slice(running.rows).forEach((value) => running.update(value));
      return [...running.sums(), ...running.standardErrors()];
    };
    const first = new AdditiveErrorSmoother(model, level, options);
    y.slice(0, 3).forEach((value) => first.update(value));
    expect(finish(JSON.stringify(first.snapshot()))).toEqual([...batch.sums, ...batch.standardErrors]);
    expectClose(finish(readFileSync(new URL("fixtures/var-ffbs.json", import.meta.url), "utf8")), [
      ...batch.sums,
      ...batch.standardErrors,
    ]);
  });

  it("refuses what would not fit, and other resampling", () => {
    expect(() => smooth(model, new Array(5000).fill(1), { method: "var-ffbs" })).toThrow(
      "use at most 81 particles",
    );
    expect(() => smoothAdditiveWithErrors(model, y, { ...level, size: 5000 })).toThrow(
      "use at most 66 particles",
    );
    expect(() => smooth(model, y, { method: "var-ffbs", ess: 0.5 })).toThrow(
      "multinomial resampling at every row",
    );
  });

  it("gives NaN and says why when one particle takes all the weight", () => {
    const sharp = localLevel({
      levelVariance: 1,
      observationVariance: 1e-12,
      initialMean: 0,
      initialVariance: 1,
    });
    const { states, warnings } = smooth(sharp, [0, 1, 2], { method: "var-ffbs", particles: 5, seed: 1 });
    expect(Array.from(Object.values(states)[0].standardError)).toEqual([NaN, NaN, NaN]);
    expect(warnings.join()).toMatch(/NaN for 3 of 3 smoothed values.*single lineage/);
  });
});
