import { compile } from "@seqbayes/formula";
import { fit, particleNewton } from "@seqbayes/learning";
import { simulate } from "@seqbayes/models";
import { expect, test } from "vitest";
import { FIT_CASES, solveCase } from "../../../../tools/bench/src/fit-cases.js";
import { autoregression, data, without } from "./cases.js";

test.each(FIT_CASES)(
  "a default fit of $name ends well within a standard error of the exact maximum",
  (each) => {
    const solved = solveCase(each, 150);
    const fitted = particleNewton(solved.model.withParams(each.poorStarts[0]), solved.data, { seed: 1 });
    expect(fitted.stopReason).toBe("converged");
    // Each direction may hold a Monte Carlo error of 0.15 standard errors.
    expect(solved.standardErrorsAway(fitted.params)).toBeLessThan(
      0.15 * (Math.sqrt(fitted.freeParameters) + 2),
    );
  },
);

test("standard errors agree with the exact ones, in any units", () => {
  const model = compile(`
    param level = 0.002
    param sd = 0.0001 in (0, inf)
    x[0] ~ normal(level, sd)
    x[t] ~ normal(level + 0.5 * (x[t-1] - level), sd)
    y[t] ~ normal(x[t], 0.0001)`);
  const { observations } = simulate(model, { steps: 600, seed: 1 });
  const exact = fit(model, observations);
  const fitted = particleNewton(model.withParams({ level: 0, sd: 0.01 }), observations, { seed: 1 });
  for (const name of ["level", "sd"]) {
    const error = exact.standardErrors[name] as number;
    expect(Math.abs(Number(fitted.params[name]) - Number(exact.params[name]))).toBeLessThan(0.5 * error);
    // The two estimates of the information differ by sampling error, of relative order 3 / √rows.
    expect(Math.abs(Number(fitted.standardErrors[name]) / error - 1)).toBeLessThan(3 / Math.sqrt(600));
  }
});

test("parameters that the data cannot tell apart get no standard error", () => {
  const model = compile(`
    param a = 1
    param b = 2
    param unused = 3
    param sd = 1 in (0, inf)
    x[0] ~ normal(0, sd)
    x[t] ~ normal(0.5 * x[t-1], sd)
    y[t] ~ normal(x[t] + a + b, 1)`);
  const { standardErrors, warnings, params } = particleNewton(model, data, { seed: 1 });
  expect(standardErrors).toEqual({ a: NaN, b: NaN, unused: NaN, sd: expect.toSatisfy((error) => error > 0) });
  expect(params.unused).toBe(3);
  expect(warnings.join()).toMatch(/do not identify a, b, unused/);
});

test("a maximum at a bound is not called converged, and its parameter is named", () => {
  const model = compile(`
    param sd = 1 in (0, inf)
    x[0] ~ normal(0, sd)
    x[t] ~ normal(0, sd)
    y[t] ~ normal(x[t], 1)`);
  const y = Array.from({ length: 40 }, (_, time) => 0.5 * Math.sin(time));
  const { params, stopReason, standardErrors, warnings } = particleNewton(model, y, { seed: 1 });
  expect(params.sd).toBeLessThan(0.1);
  expect(stopReason).toBe("no-progress");
  expect(standardErrors.sd).toBeNaN();
  expect(warnings.join()).toMatch(/depends on sd.*at a bound/);
});

test("a model with no gradients of its own is fitted by differences, and one with nothing free is left alone", () => {
  const [own, differenced] = [autoregression, without(autoregression, "paramGradient")].map(
    (model) => particleNewton(model, data, { seed: 1, iterations: 2 }).params,
  );
  expect(differenced.sigma).toBeCloseTo(own.sigma as number, 4);
  const held = particleNewton(autoregression, data, { fixed: Object.keys(own), seed: 1 });
  expect(held).toMatchObject({ params: autoregression.params, iterations: 0, freeParameters: 0 });
});
