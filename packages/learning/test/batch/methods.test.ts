import { compile } from "@seqbayes/formula";
import { fit, monteCarloEm, particleSmootherEm } from "@seqbayes/learning";
import { flattenParams, gaussianHmm, simulate, stochasticVolatility } from "@seqbayes/models";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, test, vi } from "vitest";
import { autoregression, away, data, exact, poorStart, sequences, without } from "./cases.js";

const flat = ({ model, params }) => flattenParams(model.declarations, params);
const numerical = without(autoregression, "statistics");
const QUICK = {
  "particle-newton": {},
  smcem: {},
  psem: { iterations: 40 },
  "cpf-saem": {},
  "ppg-score-ascent": { particles: 16 },
  "pgas-score-ascent": { particles: 16, sweeps: 2, warmup: 1 },
  if2: {},
};

describe.each(Object.keys(QUICK))("%s", (method) => {
  test("reaches the exact maximum from a poor start, on two sequences with gaps, and says so", () => {
    const fitted = fit(numerical.withParams(poorStart), data, { method, seed: 1, ...QUICK[method] });
    expect(away(fitted.params)).toBeLessThan(0.5);
    expect(fitted).toMatchObject({ method, stopReason: "converged", seed: 1, freeParameters: 3 });
    expect(fitted.trace).toHaveLength(fitted.iterations);
    expect(Math.abs(fitted.logLikelihood - exact.logLikelihood)).toBeLessThan(0.5);
    expect(Object.values(fitted.standardErrors).every((error: number) => error > 0)).toBe(true);
  });

  test("holds what is fixed, repeats by its seed, reports progress, and owns up to stopping short", () => {
    const [onProgress, unseeded] = [vi.fn(), vi.spyOn(Math, "random")];
    const options = { method, fixed: ["rho"], iterations: 1, particles: 30, onProgress };
    const start = autoregression.withParams({ ...poorStart, offset: -9 });
    const fitted = fit(start, data, options);
    expect(fitted.params.rho).toBe(poorStart.rho);
    expect(fitted.params.offset).not.toBe(-9);
    expect(fitted.stopReason).toBe("iteration-limit");
    expect(fitted.standardErrors).toBeUndefined();
    expect(onProgress).toHaveBeenLastCalledWith({ stage: "fitting", done: 1, total: 1 });
    expect(fit(start, data, { ...options, seed: fitted.seed }).params).toEqual(fitted.params);
    expect(unseeded).not.toHaveBeenCalled();
  });

  test("names a row that nothing explains, and obeys a signal", () => {
    const model = compile(`
      param sd = 0.1 in (0, inf)
      x[0] ~ normal(0, sd)
      x[t] ~ normal(x[t-1], sd)
      y[t] ~ uniform(x[t] - 1, x[t] + 1)`);
    expect(() => fit(model, [0, 500], { method, seed: 1 })).toThrow(/all weights were zero at row 1/);
    const signal = AbortSignal.abort(new Error("enough"));
    expect(() => fit(autoregression, data, { method, signal })).toThrow("enough");
  });
});

describe("the exact maximum is a fixed point", () => {
  const atMaximum = numerical.withParams(exact.params);
  test.each(["ffbsi", "paris", "adasmooth", "path-space", "fixed-lag", "ffbs-forward"] as const)(
    "of smcem with %s",
    (smoother) => {
      const finalParticles = smoother === "ffbs-forward" ? 40 : 300;
      const options = { smoother, iterations: 1, finalParticles, verify: false };
      const runs = repeat(10, (seed) => flat(monteCarloEm(atMaximum, data, { ...options, seed })));
      expectMean(runs, flat(exact), 1 / finalParticles);
    },
  );

  test("of psem", () => {
    const runs = repeat(20, (seed) =>
      flat(particleSmootherEm(atMaximum, data, { iterations: 1, verify: false, seed })),
    );
    expectMean(runs, flat(exact), 1 / 500);
  });

  test("of cpf-saem's running statistics, with few particles", () => {
    const model = gaussianHmm({
      transition: [
        [0.8, 0.2],
        [0.3, 0.7],
      ],
      mean: [0, 2.5],
      sd: [1, 1],
    });
    const { observations } = simulate(model, { steps: 30, seed: 3 });
    const fixed = Object.keys(model.params).filter((name) => name !== "mean");
    const best = fit(model, observations, { method: "forward-backward", fixed });
    const options = {
      method: "cpf-saem",
      fixed,
      particles: 5,
      iterations: 100,
      stepDelay: 10,
      verify: false,
    };
    const runs = repeat(10, (seed) => flat(fit(model, observations, { ...options, seed })));
    expectMean(runs, flat(best));
    expect(
      Math.max(...runs.map((run) => Math.hypot(...run.map((value, k) => value - flat(best)[k])))),
    ).toBeLessThan(0.15);
  });
});

test.each(["ffbsi", "paris", "fixed-lag"] as const)(
  "the numerical M-step on %s equals the closed form",
  (smoother) => {
    const model = stochasticVolatility({ persistence: 0.5, shockSd: 1 });
    const options = { smoother, iterations: 1, finalParticles: 50, verify: false, seed: 1 };
    const [closed, searched] = [model, without(model, "statistics")].map((each) =>
      monteCarloEm(each, data, options),
    );
    expectClose(flat(searched), flat(closed), 3e-3);
    expect(Math.abs(closed.params.mean - model.params.mean)).toBeGreaterThan(0.1);
  },
);

test("auto takes Newton steps, or iterated filtering where there is no transition density", () => {
  const model = compile(`
    param drift = 0
    x[0] ~ normal(0, 1)
    x[t] ~ normal(drift + sin(x[t-1]), 1)
    sum[0] = 0
    sum[t] = x[t] + x[t-1]
    y[t] ~ normal(sum[t], 2)`);
  expect(fit(model, sequences[1], { iterations: 2, verify: false }).method).toBe("if2");
  expect(fit(stochasticVolatility(), sequences[1], { iterations: 1 }).method).toBe("particle-newton");
  expect(() => fit(model, sequences[1], { method: "psem" })).toThrow(/transition density.*if2/);
});

test("unusable options are refused by name", () => {
  const refused = (options, message) => expect(() => fit(autoregression, data, options)).toThrow(message);
  refused({ method: "smcem", smoother: "paris", lag: 3 }, /paris has no option lag/);
  refused({ method: "cpf-saem", particles: 1 }, /particles must be a whole number of at least 2/);
  refused({ method: "if2", cooling: 0 }, /cooling/);
  refused({ method: "psem", verify: "no" }, /verify must be true or false/);
  refused({ method: "ppg-score-ascent", learningRate: -1 }, /learningRate/);
  refused({ method: "particle-newton", tolerance: 0 }, /tolerance/);
});
