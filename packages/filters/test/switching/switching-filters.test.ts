import { readFileSync } from "node:fs";
import { createRandom } from "@seqbayes/distributions";
import {
  createFilter,
  createPruner,
  filter,
  type FilterOptions,
  likelihood,
  restoreFilter,
} from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { localLevel, switchingLinear } from "@seqbayes/models";
import { enumerateSwitching, expectClose, expectMean, repeat, sampleMoments } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { drifting, lagged, numbersOf, planar } from "./cases.js";

const FORMS = ["state", "state-and-regime", "every-regime", "summed-weight"] as const;
const KALMAN: FilterOptions[] = ["rb-optimal-selection", "rbpf-jmls", "cmc-jmls"].map((method) => ({
  method,
}));
const ALL: FilterOptions[] = [...KALMAN, ...FORMS.map((jumpForm) => ({ method: "cmc-jmss", jumpForm }))];

describe.each(["kullback-leibler", "chi-square"] as const)("pruning by %s", (pruning) => {
  it("keeps exactly the number asked for, and each weight on average", () => {
    const weights = [0.02, 0.5, 0, 0.2, 0.1, 0.08, 0.06, 0.04];
    const [prune, random] = [createPruner(pruning), createRandom(1)];
    const runs = repeat(4000, () => {
      const logs = Float64Array.from(weights, Math.log);
      prune(logs, 4, random);
      return logs.map(Math.exp);
    });
    expect(new Set(runs.map((run) => run.filter((weight) => weight > 0).length))).toEqual(new Set([4]));
    expectMean(runs, weights);
    // The heaviest is safe under both rules; the lightest becomes λ, or the root of its weight times λ.
    const roots = weights.reduce((sum, weight) => sum + Math.sqrt(weight), -Math.sqrt(0.5));
    const raised = pruning === "chi-square" ? (Math.sqrt(0.02) * roots) / 3 : 0.15;
    expectClose(runs.find((run) => run[0] > 0)!.slice(0, 2), [raised, 0.5]);
  });

  it("fills its places with weights too small for a float", () => {
    const logs = Float64Array.of(0, -2000, -9000, -4000);
    createPruner(pruning)(logs, 3, createRandom(1));
    expectClose(logs, [0, -2000, -Infinity, -4000]);
  });

  it("leaves the likelihood unbiased", () => {
    const exact = enumerateSwitching(planar.model, planar.data).logLikelihood;
    const ratio = (seed: number) =>
      Math.exp(likelihood(planar.model, planar.data, { pruning, particles: 2, seed }).logLikelihood - exact);
    expectMean(repeat(1000, ratio), 1);
  });
});

describe("rb-optimal-selection", () => {
  it.each(Object.entries({ drifting, planar, lagged }))(
    "equals enumeration while every path fits: %s",
    (_, { model, data }) => {
      const exact = enumerateSwitching(model, data);
      const result = filter(model, data, { seed: 1 });
      expect(result.method).toBe("rb-optimal-selection");
      expectClose(result.logLikelihood, exact.logLikelihood);
      expectClose(numbersOf(result.states), numbersOf(exact.filtered));
    },
  );

  it("draws states from its law", () => {
    const running = createFilter(planar.model, { seed: 1 });
    const { states } = planar.data.map((row) => running.update(row)).at(-1)!;
    const cloud = new Float64Array(3 * 4000);
    running.drawStates(cloud, createRandom(2));
    Object.values(states).forEach(({ mean, sd }, k) => {
      const run = cloud.subarray(k * 4000, (k + 1) * 4000);
      expectMean(
        Array.from(run, (value) => [value, (value - mean) ** 2]),
        [mean, sd ** 2],
      );
    });
  });
});

describe.each(ALL.slice(1))("$method $jumpForm", (options) => {
  const exact = enumerateSwitching(planar.model, planar.data);
  const lastMeans = (states: typeof exact.filtered) => Object.values(states).map(({ mean }) => mean[4]);

  it.each([0, 0.7, 1])("has an unbiased likelihood, and unbiased sums under it, at ess %d", (ess) => {
    const runs = repeat(options.jumpForm ? 60 : 300, (seed) => {
      const { logLikelihood, states } = filter(planar.model, planar.data, {
        ...options,
        particles: options.jumpForm ? 60 : 3,
        ess,
        seed,
      });
      const { mean, sd } = states["x[0]"];
      return [1, ...lastMeans(states), mean[4] ** 2 + sd[4] ** 2].map(
        (value) => value * Math.exp(logLikelihood - exact.logLikelihood),
      );
    });
    const { mean, sd } = exact.filtered["x[0]"];
    expectMean(runs, [1, ...lastMeans(exact.filtered), mean[4] ** 2 + sd[4] ** 2]);
  });
});

describe("conditional estimates", () => {
  it("of cmc-jmls come from the particles of rbpf-jmls, and vary less", () => {
    const [crude, conditional] = ["rbpf-jmls", "cmc-jmls"].map((method) =>
      repeat(100, (seed) => filter(planar.model, planar.data, { method, particles: 10, seed })),
    );
    expect(conditional.map((run) => run.logLikelihood)).toEqual(crude.map((run) => run.logLikelihood));
    const variance = (runs: typeof crude) =>
      sampleMoments(runs.map(({ states }) => states.regime.mean[3])).variance;
    expect(variance(conditional)).toBeLessThan(variance(crude));
    expectClose(
      conditional[0].states.regime.mean[0],
      enumerateSwitching(planar.model, planar.data).filtered.regime.mean[0],
    );
  });

  it("of cmc-jmss are exact at the first row", () => {
    const first = planar.data.slice(0, 1);
    const result = filter(planar.model, first, { method: "cmc-jmss", particles: 3, seed: 1 });
    const exact = enumerateSwitching(planar.model, first);
    expectClose(
      [result.logLikelihood, ...numbersOf(result.states)],
      [exact.logLikelihood, ...numbersOf(exact.filtered)],
    );
  });
});

describe("cmc-jmss on nonlinear equations", () => {
  const chain = `
    s[0] ~ bernoulli(0.3)
    s[t] ~ bernoulli(logistic(x[t-1] + s[t-1]))
    x[0] ~ normal(0, 1)
    x[t] ~ normal(2 * s[t] * sin(x[t-1]), sqrt(0.5 + 0.2 * x[t-1]^2))
  `;
  const model = compile(`${chain}\ny[t] ~ normal(x[t], 0.5 + s[t])`);
  const density = (value: number, mean: number, sd: number) =>
    Math.exp(-(((value - mean) / sd) ** 2) / 2) / (sd * Math.sqrt(2 * Math.PI));
  // The likelihood of two rows, by quadrature over the first state.
  let exact = 0;
  for (let x = -8; x < 8; x += 0.02) {
    for (const [before, now] of [
      [0, 0],
      [0, 1],
      [1, 0],
      [1, 1],
    ]) {
      const chance = 1 / (1 + Math.exp(-x - before));
      const first = (before ? 0.3 : 0.7) * density(x, 0, 1) * density(0.8, x, 0.5 + before);
      exact +=
        0.02 *
        first *
        (now ? chance : 1 - chance) *
        density(2, 2 * now * Math.sin(x), Math.sqrt(0.5 + 0.2 * x * x + (0.5 + now) ** 2));
    }
  }

  it.each(FORMS)("matches quadrature in the form %s", (jumpForm) => {
    const estimate = (seed: number) =>
      Math.exp(
        likelihood(model, [0.8, 2], { method: "cmc-jmss", jumpForm, particles: 100, seed }).logLikelihood,
      );
    expectMean(repeat(60, estimate), exact);
  });

  it("refuses to integrate a state that is not Gaussian, and samples it by default", () => {
    const counts = compile(`${chain}\ny[t] ~ poisson(exp(x[t]))`);
    const options = { method: "cmc-jmss", particles: 20, seed: 1 };
    expect(() => filter(counts, [NaN, 2], { ...options, jumpForm: "state" })).toThrow(
      /row 1, the state is not Gaussian/,
    );
    expect(filter(counts, [NaN, 2], options).logLikelihood).toBeLessThan(0);
    expect(() => filter(localLevel({ initialVariance: 1 }), [1], options)).toThrow(
      /needs a categorical state/,
    );
  });
});

describe.each(ALL)("streaming $method $jumpForm", (options) => {
  it("goes on bit for bit from a snapshot, and after a prediction", () => {
    const running = createFilter(planar.model, { ...options, particles: 4, seed: 3 });
    for (const row of planar.data.slice(0, 3)) running.update(row);
    const resumed = restoreFilter(planar.model, JSON.stringify(running.snapshot()));
    running.predict();
    expect(resumed.estimate()).toEqual(running.estimate());
    for (const row of planar.data.slice(3)) expect(resumed.update(row)).toEqual(running.update(row));
    expect(resumed.snapshot()).toEqual(running.snapshot());
    expect(resumed.outcome().seed).toBe(3);
  });
});

describe("edge cases", () => {
  it("opens the stored snapshots and goes on", () => {
    const stored = JSON.parse(readFileSync(new URL("fixtures/snapshots-v1.json", import.meta.url), "utf8"));
    expect(stored).toHaveLength(4);
    for (const { snapshot, next } of stored)
      expectClose(restoreFilter(drifting.model, snapshot).update(2).logLikelihood, next);
  });

  it.each(KALMAN)(
    "$method takes observations without noise, and names a row that none can explain",
    (options) => {
      const still = { transitionCovariance: 0, observationCovariance: 0, initialCovariance: 1 };
      const model = switchingLinear({
        transition: [
          [0.5, 0.5],
          [0.5, 0.5],
        ],
        regimes: [still, { ...still, transitionOffset: 1 }],
      });
      const result = filter(model, [2, 3, 3, 7, 7], { ...options, particles: 5, seed: 1 });
      expectClose(result.states.regime.mean.slice(1, 3), [1, 0]);
      expect(result).toMatchObject({ impossibleAt: 3, logLikelihood: -Infinity });
    },
  );

  it("refuses bad options by name", () => {
    expect(() => createFilter(drifting.model, { pruning: "kl" as never })).toThrow(/pruning cannot be kl/);
    expect(() => createFilter(drifting.model, { particles: 1e9 })).toThrow(/leave room for/);
    expect(() => createFilter(drifting.model, { method: "cmc-jmss", jumpForm: "all" as never })).toThrow(
      /jumpForm cannot be all/,
    );
  });
});
