import { compile } from "@seqbayes/formula";
import { nestedParticleSampler, sample } from "@seqbayes/mcmc";
import { expectMean, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { data, model, momentsOf, quadrature } from "./problem.js";

const exact = quadrature();

test.each([
  ["the exact filter", {}],
  ["filters of four particles", { forward: "bootstrap", stateParticles: 4 } as const],
])("with %s inside, the posterior and the evidence match quadrature", (_, options) => {
  const runs = repeat(20, (seed) =>
    nestedParticleSampler(model, data, { ...options, particles: 100, iterations: 2, seed }),
  );
  expectMean(runs.map(momentsOf), exact.moments, 1 / 100);
  expectMean(
    runs.map((run) => Math.exp(run.logEvidence!) / exact.evidence),
    1,
    2 / 100,
  );
});

test("a prior a thousand times wider than the posterior is tempered, not collapsed", () => {
  const vague = compile(
    "param m = 0 ~ normal(0, 1000)\nx[0] ~ normal(m, 0.6)\nx[t] ~ normal(m, 0.6)\ny[t] ~ normal(x[t], 0.8)",
  );
  const runs = repeat(12, (seed) => nestedParticleSampler(vague, [3], { particles: 60, seed }));
  const found = runs.map(({ posterior, states }) => [
    posterior.m.mean,
    posterior.m.sd,
    states!.x.mean[0],
    states!.x.sd[0],
  ]);
  expectMean(found, [3, 1, 3, 0.8], 2 / 60);
  // The log of an unbiased estimate falls short by half its variance.
  expectMean(
    runs.map((run) => run.logEvidence!),
    -Math.log(1000 * Math.sqrt(2 * Math.PI)),
    0.1,
  );
});

test("the filters grow when noise stalls the moves, unless their size was chosen", () => {
  const sharp = model.withParams({ noise: 0.01 });
  const options = { forward: "bootstrap", fixed: ["noise"], particles: 20, iterations: 1, seed: 1 } as const;
  expect(nestedParticleSampler(sharp, data, options).diagnostics!.stateParticles[0]).toBeGreaterThan(50);
  expect(
    nestedParticleSampler(sharp, data, { ...options, stateParticles: 50 }).diagnostics!.stateParticles[0],
  ).toBe(50);
});

test("parameters at which the model fails are dropped, with a warning", () => {
  const loose = compile(
    "param s = 1 ~ normal(1, 1)\nx[0] ~ normal(0, 1)\nx[t] ~ normal(x[t-1], 1)\ny[t] ~ laplace(x[t], s)",
  );
  const { draws, weights, warnings } = sample(loose, data, { method: "smc2", particles: 50, seed: 1 });
  expect(draws.s[0].every((value, i) => value > 0 || weights![i] === 0)).toBe(true);
  expect(warnings.join()).toMatch(/model failed at \d+ parameter values/);
});

test("options that cannot work are refused, and one with no effect is reported", () => {
  expect(() => nestedParticleSampler(model, data, { forward: "boot" as never })).toThrow(
    /forward cannot be boot/,
  );
  expect(() => nestedParticleSampler(model, data, { forward: "bootstrap", stateParticles: 1e6 })).toThrow(
    /above the limit/,
  );
  expect(nestedParticleSampler(model, [1], { particles: 5, stateParticles: 9 }).warnings[0]).toMatch(
    /no effect/,
  );
});
