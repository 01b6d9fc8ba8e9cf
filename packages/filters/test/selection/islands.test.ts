import { normal } from "@seqbayes/distributions";
import { combineIslands, feynmanKacModel, independentIslandsFilter, runIsland } from "@seqbayes/filters";
import { InteractingIslandsFilter, interactingIslandsFilter } from "@seqbayes/filters";
import { functionModel, gaussianHmm, localLevel } from "@seqbayes/models";
import { expectClose, expectMean, gaussianOracle, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { fiveTimes, twoStateAnswers, twoStateModel } from "./two-states.js";

const always = { resampling: "multinomial", ess: 1 } as const;
const level = localLevel({ levelVariance: 1, observationVariance: 1, initialMean: 0, initialVariance: 1 });

/** The exact mean at time 4 of one filter on the two states, from the chain of how many particles are in state 1. */
function exactFilterMean(count) {
  const choose = (k) => (k === 0 ? 1 : (choose(k - 1) * (count - k + 1)) / k);
  const binomial = (p) => repeat(count + 1, (k) => choose(k) * p ** k * (1 - p) ** (count - k));
  const next = repeat(count + 1, (k) => binomial(0.1 + (0.7 * 0.4 * k) / (count - 0.6 * k)));
  let law = binomial(0.7);
  for (let time = 0; time < 4; time++)
    law = law.map((_, k) => law.reduce((sum, p, j) => sum + p * next[j][k], 0));
  return law.reduce((sum, p, k) => sum + (p * k) / count, 0);
}

describe("independent islands", () => {
  it("keep the exact bias of one island", () => {
    expectClose(400 * (exactFilterMean(400) - twoStateAnswers.mean), 0.11552, 5e-4);
    const options = { ...always, particles: 3, islands: 200 };
    const runs = repeat(20, (seed) =>
      independentIslandsFilter(twoStateModel, fiveTimes, { ...options, seed }),
    );
    expectMean(
      runs.map(({ states }) => states.x.mean[4]),
      exactFilterMean(3),
    );
  });

  it("give standard errors whose squares average to the true squared errors", () => {
    const exact = gaussianOracle(level, [1, 2]);
    const gaps = repeat(500, (seed) => {
      const run = independentIslandsFilter(level, [1, 2], { islands: 3, particles: 200, seed });
      const { mean, standardError } = run.states.level;
      return [
        (mean[1] - 1.4) ** 2 - standardError![1] ** 2,
        (run.logLikelihood - exact.logLikelihood) ** 2 - run.logLikelihoodStandardError! ** 2,
      ];
    });
    expectMean(gaps, [0, 0]);
  });

  it("average angles the short way round", () => {
    const compass = functionModel({
      states: { name: "angle", period: 360 },
      observations: "y",
      initial: () => normal(180, 2),
      transition: (angle) => normal(angle, 1),
      observation: (angle) => normal(angle, 2),
    });
    const { mean, sd } = independentIslandsFilter(compass, [180], { particles: 100, seed: 1 }).states.angle;
    expect(Math.abs(mean[0])).toBeGreaterThan(179.7);
    expectClose(sd[0], Math.SQRT2, 0.15);
  });

  const survival = (chance) =>
    feynmanKacModel({
      initial: (out, random) => random.fillUniform(out),
      transition: (out, _, __, random) => random.fillUniform(out),
      logPotential: (out, states) => states.forEach((x, i) => (out[i] = x < chance ? -x : -Infinity)),
    });
  const regimes = gaussianHmm({
    transition: [
      [0.9, 0.1],
      [0.2, 0.8],
    ],
    mean: [0, 3],
    sd: [1, 1],
  });

  it.each([
    ["a categorical state", regimes, [0, NaN, 2.5], /^$/],
    ["some islands that die", survival(0.7), fiveTimes, /of 8 islands lost all their particles/],
    ["islands that all die", survival(0.2), fiveTimes, /^All weights were zero/],
  ])("give the same bits in stages, in any order, with %s", (_, model, data, warning) => {
    const options = { particles: 2, seed: 3 };
    const stages = repeat(8, (i) => structuredClone(runIsland(model, data, { ...options, island: 7 - i })));
    const whole = independentIslandsFilter(model, data, { ...options, islands: 8 });
    expect(combineIslands(model, stages)).toEqual(whole);
    const total = stages.reduce((sum, { logLikelihood }) => sum + Math.exp(logLikelihood), 0);
    expectClose(whole.logLikelihood, Math.log(total / 8));
    expect(whole.warnings[0] ?? "").toMatch(warning);
  });

  it("refuse to combine islands that are not of one run", () => {
    const run = (island, seed = 1, data = [1]) => runIsland(level, data, { particles: 2, island, seed });
    expect(() => combineIslands(level, [run(0)])).toThrow("at least 2 islands");
    expect(() => combineIslands(level, [run(0), run(0)])).toThrow("island 0 twice");
    expect(() => combineIslands(level, [run(0), run(1, 2)])).toThrow("seed 2, not 1");
    expect(() => combineIslands(level, [run(0), run(1, 1, [1, 2])])).toThrow("rows 2, not 1");
    expect(() => combineIslands(level.withParams({ levelVariance: 2 }), [run(0), run(1)])).toThrow("params");
  });
});

describe("interacting islands", () => {
  it("lose the bias of one island, and have the limiting variance", () => {
    const options = { ...always, particles: 20, islands: 20 };
    const runs = repeat(1500, (seed) => {
      const { mean } = interactingIslandsFilter(twoStateModel, fiveTimes, { ...options, seed }).states.x;
      const error = mean[4] - twoStateAnswers.mean - 0.1545 / 400;
      return [error, 400 * error ** 2];
    });
    expectMean(runs, [0, 0.19373]);
  });

  it("take all the parents of an island from one island, and select apart in its copies", () => {
    const running = new InteractingIslandsFilter(level, { ...always, particles: 20, islands: 20, seed: 1 });
    [1, 2].forEach((y) => running.update(y));
    const islands = repeat(20, (i) => Array.from(running.ancestors.subarray(20 * i, 20 * i + 20)));
    const sources = islands.map((parents) => [...new Set(parents.map((parent) => Math.floor(parent / 20)))]);
    expect(sources.flat()).toHaveLength(20);
    expect(new Set(sources.flat()).size).toBeLessThan(20);
    expect(new Set(islands.map(String)).size).toBe(20);
  });

  it.each([
    [1, 3],
    [3, 1],
  ])("are the ordinary filter as %d of %d particles", (islands, particles) => {
    const options = { ...always, islands, particles };
    expectMean(
      repeat(
        1500,
        (seed) => interactingIslandsFilter(twoStateModel, fiveTimes, { ...options, seed }).states.x.mean[4],
      ),
      exactFilterMean(3),
    );
  });
});
