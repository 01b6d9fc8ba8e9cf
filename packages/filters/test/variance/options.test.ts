import { readFileSync } from "node:fs";
import { createFilter, filter, restoreFilter, standardErrorFilter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { stochasticVolatility } from "@seqbayes/models";
import { expectClose, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const model = stochasticVolatility();
const y = [0.3, -1.2, NaN, 2.1, 0.4, -0.1, 0.9, 1.5, -0.7, 0.2];
const IDS = ["var-lag", "var-cle", "var-gt", "var-bs", "var-bs-tbt", "var-paris"];

describe("asking for standard errors", () => {
  it("takes one option, and leaves the estimates those of the plain filter", () => {
    const result = filter(model, y, { standardErrors: true, seed: 1 });
    const plain = filter(model, y, { resampling: "multinomial", ess: 1, seed: 1 });
    expect(result).toMatchObject({ method: "var-lag", warnings: [], logLikelihood: plain.logLikelihood });
    expect(result.states.x.mean).toEqual(plain.states.x.mean);
    expect(result.logLikelihoodStandardError).toBeGreaterThan(0);
    expect(standardErrorFilter(model, y, { seed: 1 })).toEqual(result);
    expect(filter(model, y, { standardErrors: false, seed: 1 })).toEqual(filter(model, y, { seed: 1 }));
  });

  it.each(IDS)("gives the same under either name for %s, and resumes bit for bit", (method) => {
    const options = { particles: 12, seed: 3 };
    const batch = filter(model, y, { method, ...options });
    expect(filter(model, y, { standardErrors: method, ...options })).toEqual(batch);
    let running = createFilter(model, { method, ...options });
    y.forEach((value, t) => {
      running.predict();
      running.update(value);
      running = restoreFilter(model, JSON.stringify(running.snapshot()));
      expect(running.estimate().states.x.standardError).toBe(batch.states.x.standardError[t]);
    });
    expect(batch).toMatchObject(running.outcome());
  });

  it.each(["var-lag", "var-bs-tbt"])("goes on from a stored snapshot of %s", (method) => {
    const running = restoreFilter(
      model,
      readFileSync(new URL(`fixtures/${method}.json`, import.meta.url), "utf8"),
    );
    y.slice(running.rows).forEach((value) => running.update(value));
    const batch = filter(model, y, { method, particles: 8, seed: 1 });
    expectClose(running.diagnostics.logLikelihoodVariance, batch.diagnostics.logLikelihoodVariance.at(-1));
  });

  it.each([
    [
      { standardErrors: true, resampling: "systematic" },
      "only for multinomial resampling at every row, but resampling is systematic",
    ],
    [{ standardErrors: true, ess: 0.5 }, "but ess is 0.5"],
    [{ standardErrors: true, particles: 1 }, "particles must be a whole number of at least 2"],
    [{ standardErrors: "var-pari" }, "standardErrors cannot be var-pari"],
    [{ standardErrors: "var-paris", particles: 5000 }, "at most 4000 particles"],
    [{ standardErrors: "var-paris", backwardDraws: 1 }, "backwardDraws must be"],
    [{ standardErrors: "var-bs", lag: 3 }, "var-bs has no option lag"],
    [{ standardErrors: true, lag: 1e6 }, "lag × particles"],
    [{ method: "var-lag", forward: "apf" }, "forward cannot be apf"],
    [{ method: "var-bs", standardErrors: "var-gt" }, "give only one of them"],
  ])("refuses %j", (options, message) => {
    expect(() => filter(model, y, options)).toThrow(message);
  });

  it("says that a lag alone does nothing", () => {
    expect(filter(model, y, { lag: 5, seed: 1 }).warnings).toEqual([
      "The option lag has no effect without standardErrors.",
    ]);
  });
});

describe("a standard error that cannot be had", () => {
  it("is NaN with a warning when its variance comes out negative", () => {
    const runs = repeat(20, (seed) =>
      filter(model, [NaN, NaN, NaN], { method: "var-gt", particles: 50, seed }),
    );
    const negative = runs.filter((run) => run.diagnostics.logLikelihoodVariance[2] < 0);
    expect(negative.length).toBeGreaterThan(0);
    for (const run of negative) {
      expect(run.logLikelihoodStandardError).toBeNaN();
      expect(run.warnings.join()).toContain("negative variance, -");
    }
  });

  it("is NaN with a warning, not 0, once one ancestor is left", () => {
    const result = filter(model, new Array(300).fill(1), { method: "var-cle", particles: 10, seed: 1 });
    expect([result.states.x.standardError[299], result.logLikelihoodStandardError]).toEqual([NaN, NaN]);
    expect(result.warnings.join()).toMatch(/fewer than 5 lineages.*single lineage/);
  });

  it.each(IDS)("is NaN from a row that nothing explains, and finite past dead particles: %s", (method) => {
    const bounded = compile(
      "x[0] ~ uniform(0, 1)\nx[t] ~ uniform(x[t-1] - 0.5, x[t-1] + 0.5)\ny[t] ~ uniform(x[t] - 1, x[t] + 1)",
    );
    const result = filter(bounded, [1.3, 1.4, 50], { method, particles: 60, seed: 1 });
    expect(result).toMatchObject({
      impossibleAt: 2,
      logLikelihood: -Infinity,
      logLikelihoodStandardError: NaN,
    });
    expect(Array.from(result.states.x.standardError, (error) => error > 0)).toEqual([true, true, false]);
  });
});
