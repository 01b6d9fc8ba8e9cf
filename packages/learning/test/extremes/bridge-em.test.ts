import { compile } from "@seqbayes/formula";
import { bridgeEm, fit, nelderMead } from "@seqbayes/learning";
import { extremeValueTrend, simulate } from "@seqbayes/models";
import { expectMean, repeat, solveOnGrid } from "seqbayes-testing";
import { expect, it } from "vitest";

const oneStep = (model, data, fixed) =>
  repeat(10, (seed) => {
    const { params } = bridgeEm(model, data, { iterations: 1, particles: 600, verify: false, fixed, seed });
    return Object.values(params) as number[];
  });

const gaussian = compile(`
  param rho = 0.7 in (-1, 1)
  param shock = 1 in (0, inf)
  param noise = 0.7 in (0, inf)
  x[0] ~ normal(0, 1)
  x[t] ~ normal(rho * x[t-1], shock)
  y[t] ~ normal(x[t], noise)`);
const { y } = simulate(gaussian, { steps: 40, seed: 1 }).observations;
y[7] = NaN;

it.each([[["noise"]], [["rho", "shock"]]])("stays at the exact maximum, with %j fixed", (fixed) => {
  const data = { sequences: [y.slice(0, 25), y.slice(25)] };
  const best = fit(gaussian, data, { fixed });
  // The allowance is the bias of order 1 / particles, and the tolerance of the M-step.
  expectMean(oneStep(best.model, data, fixed), Object.values(best.params) as number[], 0.005);
});

it("stays at the grid's maximum of an extreme value model in equations", () => {
  const model = compile(`
    param scale = 1 in (0, inf)
    param shape = -0.1 in (-1, 1)
    x[0] ~ normal(0, 0.7)
    x[t] ~ normal(0.6 * x[t-1], 0.5)
    y[t] ~ gev(x[t], scale, shape)`);
  const data = simulate(model, { steps: 20, seed: 1 }).observations;
  const at = ([scale, shape]) => model.withParams({ scale, shape });
  const { point } = nelderMead(
    ([scale, shape]) =>
      scale > 0 && Math.abs(shape) < 1 ? solveOnGrid(at([scale, shape]), data, -3, 3, 25).logLikelihood : NaN,
    [1, -0.1],
    { tolerance: 1e-4 },
  );
  expectMean(oneStep(at([...point]), data, []), point, 0.01);
});

it("climbs from a poor start to the exact maximum, and says whether it got there", () => {
  const fixed = ["rho", "shock"];
  const best = fit(gaussian, y, { fixed });
  const run = (iterations) =>
    fit(gaussian.withParams({ noise: 6 }), y, {
      method: "fwt-em",
      fixed,
      iterations,
      particles: 300,
      seed: 1,
    });
  const { params, stopReason } = run(30);
  expect(Math.abs(Number(params.noise) - Number(best.params.noise))).toBeLessThan(
    Number(best.standardErrors!.noise) / 2,
  );
  expect([stopReason, run(1).stopReason]).toEqual(["converged", "iteration-limit"]);
});

it("raises the likelihood of the ready-made trend, with all its parameters free", () => {
  const truth = extremeValueTrend({ smallest: 2, scale: 2, shape: -0.1, initialSd: 3 });
  const { observations } = simulate(truth, { steps: 15, seed: 1 });
  const run = (fixed) =>
    bridgeEm(truth.withParams({ scale: 8 }), observations, {
      iterations: 5,
      particles: 300,
      fixed,
      verify: false,
      seed: 1,
    });
  expect(run([]).logLikelihood).toBeGreaterThan(run(["slopeSd", "scale", "shape"]).logLikelihood + 5);
});

it("refuses to learn a state whose noise is singular", () => {
  const model = compile(`
    param rho = 0.5
    x[0] ~ normal(0, 1)
    before[0] ~ normal(0, 1)
    x[t] ~ normal(rho * x[t-1] - 0.2 * before[t-1], 1)
    before[t] = x[t-1]
    y[t] ~ poisson(exp(x[t]))`);
  expect(() => bridgeEm(model, [1, 2, 0])).toThrow(/needs a transition density/);
});
