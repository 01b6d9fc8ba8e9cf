import { readFileSync } from "node:fs";
import { guidedFilter, kalmanFilter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { fit } from "@seqbayes/learning";
import { simulate } from "@seqbayes/models";
import { learnModelAndProposal, VariationalLearner, withLearnedProposal } from "@seqbayes/neural";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import { autoregression, KINDS, ROWS } from "./cases.js";

describe("where the observations are weak", () => {
  const model = autoregression(0.2, 1.2);
  const y = [1.5, 2, 1.8];
  const gradients = (method: "smc-osiwae" | "ovsmc") =>
    repeat(40, (seed) => {
      const learner = new VariationalLearner(model, { method, particles: 2000, units: 1, seed });
      for (const row of y) learner.update(row);
      return learner.gradient!;
    });
  const slopes = (logDensity: (a: number, b: number) => number) => [
    (logDensity(0.8 + 1e-6, 1) - logDensity(0.8 - 1e-6, 1)) / 2e-6,
    (logDensity(0.8, 1 + 1e-6) - logDensity(0.8, 1 - 1e-6)) / 2e-6,
  ];

  test("smc-osiwae follows the exact gradient of a row's log density", () => {
    const exact = slopes((a, b) => {
      const [all, earlier] = [y, y.slice(0, 2)].map((rows) => kalmanFilter(model.withParams({ a, b }), rows));
      return all.logLikelihood - earlier.logLikelihood;
    });
    expectMean(gradients("smc-osiwae"), exact);
  });

  test("ovsmc follows the gradient with the filter held still, which is half as steep in a", () => {
    const { mean, sd } = kalmanFilter(model, y).states.x;
    const partial = slopes((a, b) => {
      const variance = b * b * ((a * sd[1]) ** 2 + 0.04) + 1.44;
      return -(Math.log(variance) + (y[2] - a * b * mean[1]) ** 2 / variance) / 2;
    });
    expectMean(gradients("ovsmc"), partial);
  });
});

describe.each(KINDS)("$method", (options) => {
  const model = autoregression(1, 0.5);
  const make = (seed: number, more = {}) => new VariationalLearner(model, { ...options, ...more, seed });

  test("learns the parameters from a poor start, and a proposal with them", () => {
    const truth = autoregression(1, 0.2);
    const { y } = simulate(truth, { steps: 1500, seed: 1 }).observations;
    const start = truth.withParams({ a: 0.3, b: 1.8 });
    const result = learnModelAndProposal(start, y, { method: options.method, particles: 40, seed: 2 });
    const best = fit(truth, y).params as Record<string, number>;
    // Three standard errors of the maximum itself.
    expectClose(Object.values(result.params as Record<string, number>), [best.a, best.b], 0.06);
    const guided = withLearnedProposal(result.model, result.proposal);
    const { diagnostics } = guidedFilter(guided, y.slice(0, 100), { particles: 100, ess: 1, seed: 3 });
    expect(diagnostics!.effectiveSize.reduce((sum, size) => sum + size) / 100).toBeGreaterThan(75);
  });

  test("resumes bit for bit from any row", () => {
    const whole = make(1);
    const snapshots = ROWS.map((row) => (whole.update(row), JSON.stringify(whole.snapshot())));
    for (const cut of [0, 2, 11]) {
      const resumed = make(9).restore(snapshots[cut]);
      for (const row of ROWS.slice(cut + 1)) resumed.update(row);
      expect(resumed.snapshot()).toEqual(whole.snapshot());
    }
    expect(whole.params).not.toEqual(model.params);
    expect(() => make(1, { units: 3 }).restore(snapshots[3])).toThrow(/units was 2/);
  });

  test("goes on from a stored snapshot, and opens a stored proposal", () => {
    const stored = JSON.parse(readFileSync(new URL("fixtures/snapshots.json", import.meta.url), "utf8"));
    const { snapshot, proposal, logLikelihood } = stored[options.method!];
    const learner = make(9).restore(snapshot);
    const [fromFile, fromLearner] = [proposal, learner.proposal].map(
      (saved) =>
        guidedFilter(withLearnedProposal(model, saved), ROWS, { particles: 10, seed: 1 }).logLikelihood,
    );
    expect(fromFile).toBe(fromLearner);
    for (const row of ROWS.slice(12)) learner.update(row);
    expectClose(learner.logLikelihood, logLikelihood, 1e-8);
  });

  test("names the row that nothing explains", () => {
    const bounded = compile(`
      param a = 0.5
      x[0] ~ normal(0, 1)
      x[t] ~ normal(a * x[t-1], 1)
      y[t] ~ uniform(x[t] - 3, x[t] + 3)
    `);
    const result = learnModelAndProposal(bounded, [0, 0.5, 50, 0], { ...options, seed: 1 });
    expect(result).toMatchObject({ logLikelihood: -Infinity, impossibleAt: 2 });
  });
});

test("an option that the method would not read is refused", () => {
  const model = autoregression(1, 1);
  expect(() => new VariationalLearner(model, { method: "ovsmc", diversity: 0.5 })).toThrow(
    /no option diversity/,
  );
  expect(() => new VariationalLearner(model, { samples: 1 })).toThrow(/samples must be/);
});
