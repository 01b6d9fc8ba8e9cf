import { createRandom } from "@seqbayes/distributions";
import { BootstrapFilter } from "@seqbayes/filters";
import { createStep, stochasticVolatility } from "@seqbayes/models";
import { BackwardKernel, backwardSimulation, ParticleHistory, smooth } from "@seqbayes/smoothers";
import { expectFrequencies, expectMean, repeat, solveOnGrid } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const model = stochasticVolatility({ mean: -0.3, persistence: 0.8, shockSd: 0.6 });
const returns = [0.4, -2.1, NaN, 0, 3.2, -0.3];
const exact = solveOnGrid(model, returns, -8, 8);

describe.each(["exact", "rejection", "hybrid", "mcmc"] as const)("the %s backward kernel", (kind) => {
  it("draws from the backward law, under a density that exceeds 1", () => {
    const narrow = stochasticVolatility({ mean: 0, persistence: 0.9, shockSd: 0.16 });
    const states = Float64Array.from({ length: 24 }, (_, j) => (j % 6) / 12 - 0.2);
    const weights = states.map((_, j) => (j % 4) / 36);
    const unscaled = Array.from(
      states,
      (x, j) => weights[j] * Math.exp(-0.5 * ((0.15 - 0.9 * x) / 0.16) ** 2),
    );
    const law = unscaled.map((value) => value / unscaled.reduce((a, b) => a + b));
    const draws = 20_000;
    const kernel = new BackwardKernel(narrow, "test", kind, 24, draws);
    const [indices, random] = [new Int32Array(draws).fill(1), createRandom(1)];
    kernel.setParents({ states, weights });
    // An independence sampler forgets its start geometrically: here by more than half at each step.
    repeat(kind === "mcmc" ? 20 : 1, () =>
      kernel.draw(indices, new Float64Array(draws).fill(0.15), createStep(narrow), random),
    );
    expectFrequencies(
      law.map((_, j) => indices.filter((index) => index === j).length),
      law,
    );
  });

  it("gives paths with the grid's smoothed means, spreads and lag products", () => {
    const runs = repeat(40, (seed) =>
      backwardSimulation(model, returns, {
        particles: 1000,
        paths: 400,
        kernel: kind,
        keepPaths: true,
        seed,
      }),
    );
    const lagProducts = ({ paths }) =>
      paths.slice(1).map((cloud, t) => cloud.reduce((sum, x, i) => sum + x * paths[t][i], 0) / 400);
    expectMean(
      runs.map(({ states }) => states.x.mean),
      exact.smoothed.mean,
      5 / 1000,
    );
    expectMean(
      runs.map(({ states }) => states.x.sd),
      exact.smoothed.sd,
      5 / 1000,
    );
    expectMean(runs.map(lagProducts), exact.lagProducts, 5 / 1000);
  });
});

it("is what smooth chooses for a nonlinear model, and keeps early rows diverse", () => {
  const long = repeat(400, (t) => 2 * Math.sin(t * t));
  const { method, paths } = smooth(model, long, { particles: 100, keepPaths: true, seed: 1 }) as ReturnType<
    typeof backwardSimulation
  >;
  expect(method).toBe("ffbsi");
  expect(new Set(paths![0]).size).toBeGreaterThan(10);
});

it("refuses a transition bound that does not hold", () => {
  const wrong = { ...model, transitionBound: () => -5 };
  expect(() => backwardSimulation(wrong, returns, { kernel: "hybrid", seed: 1 })).toThrow(
    "but its bound is -5",
  );
});

it.each([1, 2, 9, 10, 11, 16, 17])(
  "replays a segmented history of %d rows bit for bit, in either direction",
  (length) => {
    const data = repeat(length, (t) => Math.cos(t) * 2);
    const [whole, cut] = [undefined, 0].map(
      (bytes) => new ParticleHistory(new BootstrapFilter(model, { particles: 9, seed: 1 }), data, {}, bytes),
    );
    const times = repeat(length, (t) => t);
    for (const time of [...times.toReversed(), ...times]) expect(cut.at(time)).toEqual(whole.at(time));
  },
);
