import { likelihood } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { evolutionStrategy, fit, quasiNewton, switchingEm } from "@seqbayes/learning";
import { type Data, type Model, paramSpace, simulate, switchingLinear } from "@seqbayes/models";
import { enumerateSwitching, expectClose, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

/** The maximum of the likelihood of short sequences, for which the filter keeps every path. */
function exactMaximum<Fitted extends Model>(model: Fitted, sequences: Data[], fixed: string[] = []) {
  const space = paramSpace(model, { fixed });
  const at = (point: Float64Array) => model.withParams(space.toParams(point));
  const objective = (point: Float64Array) =>
    sequences.reduce(
      (sum: number, data) => sum + likelihood(at(point), data, { particles: 16, seed: 1 }).logLikelihood,
      0,
    );
  const { point, value } = quasiNewton(objective, space.toVector(), { tolerance: 1e-9 });
  return { model: at(point), value, point, space };
}

describe("evolutionStrategy", () => {
  it("follows Rosenbrock's valley, and repeats from its seed", () => {
    const valley = (x: Float64Array) =>
      -[0, 1].reduce((sum, i) => sum + 100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2, 0);
    const found = evolutionStrategy(valley, [-1, 1, 0], { seed: 1 });
    expect(found.stopReason).toBe("converged");
    expectClose(found.point, [1, 1, 1], 1e-4);
    expect(evolutionStrategy(valley, [-1, 1, 0], { seed: found.seed })).toEqual(found);
  });

  it("learns a tilted ridge a thousand times longer than wide, beside a rejected region", () => {
    const ridge = ([x, y]: Float64Array) => (x < 0 ? NaN : -1e6 * (x - y) ** 2 - (x + y - 6) ** 2);
    expectClose(evolutionStrategy(ridge, [0.01, 0], { seed: 1, iterations: 250 }).point, [3, 3], 1e-4);
  });

  it("reports the iteration limit, and refuses a tiny population", () => {
    expect(evolutionStrategy(([x]) => x, [0], { seed: 1, iterations: 3 })).toMatchObject({
      stopReason: "iteration-limit",
      iterations: 3,
    });
    expect(() => evolutionStrategy(([x]) => x, [0], { population: 2 })).toThrow(/population must be/);
  });
});

describe("rb-em-cmaes", () => {
  const truth = compile(`
    param stay = 0.6 in (0, 1)
    param rho = 0.6
    param jump = 6
    param effect = 1
    param noise = 0.8 in (0, inf)
    param loading = 0.5
    input u
    s[0] ~ bernoulli(0.5)
    s[t] ~ bernoulli(s[t-1] * stay + (1 - s[t-1]) * (1 - stay))
    x[0] ~ normal(jump * s[0], 1)
    x[t] ~ normal(jump * s[t] + rho * (x[t-1] - jump * s[t-1]) + effect * u[t], noise)
    y[t] ~ mvnormal([x[t], loading * x[t]], [[0.3, 0.1], [0.1, 0.4]])
  `);
  const sequences = repeat(5, (seed) => {
    const { observations } = simulate(truth, { inputs: { u: [0, 1, 0, -1] }, seed });
    observations["y[0]"][seed % 4] = NaN;
    if (seed === 0) observations["y[1]"][0] = NaN;
    return observations;
  });
  const best = exactMaximum(truth, sequences);
  const exhaustive = { method: "rb-em-cmaes", particles: 16, paths: 16, seed: 1 };

  it("stays at the exact maximum, with gaps, inputs and moves that read both regimes", () => {
    const { params } = fit(best.model, { sequences }, { ...exhaustive, iterations: 1 });
    // The regimes are far enough apart for the maximum to lie inside the support.
    expect(Math.abs((best.model.params.stay as number) - 0.5)).toBeLessThan(0.45);
    expectClose(best.space.toVector(params), best.point, 1e-4);
  });

  it("climbs there from a poor start, and the likelihood never falls", () => {
    const start = truth.withParams({ stay: 0.5, rho: 0, jump: 3, effect: 0, noise: 3, loading: 0 });
    const result = fit(start, { sequences }, exhaustive);
    const values = result.trace.map(({ logLikelihood }) => logLikelihood!);
    expect(values.filter((value, i) => value < values[i - 1] - 1e-9)).toEqual([]);
    expect(result).toMatchObject({ stopReason: "converged", freeParameters: 6, seed: 1, warnings: [] });
    expect(best.value - result.logLikelihood).toBeLessThan(1e-3);
    expectClose(
      result.logLikelihood,
      sequences.reduce((sum, data) => sum + enumerateSwitching(result.model, data).logLikelihood, 0),
    );
  });

  it("learns a parameter of an equation with no noise, and holds what is fixed", () => {
    const model = compile(`
      param decay = 0.5
      param sd = 1 in (0, inf)
      param chance = 0.4 in (0, 1)
      s[0] ~ bernoulli(chance)
      s[t] ~ bernoulli(chance)
      x[0] ~ normal(4, 1)
      x[t] = decay * x[t-1] + 2 * s[t]
      y[t] ~ normal(x[t], sd)
    `);
    const data = [4.2, 3.1, 5.3, 3.6];
    const result = fit(model, data, { ...exhaustive, fixed: ["chance"] });
    expect(result.params.chance).toBe(0.4);
    expect(exactMaximum(result.model, [data], ["chance"]).value - result.logLikelihood).toBeLessThan(1e-3);
    expect(result.params.decay).not.toBe(0.5);
  });

  it("gains on the true parameters no more than chance allows, on a series too long to enumerate", () => {
    const model = switchingLinear({
      transition: [
        [0.9, 0.1],
        [0.2, 0.8],
      ],
      regimes: [0.1, 4].map((transitionCovariance) => ({
        transition: 0.8,
        transitionCovariance,
        observationCovariance: 0.1,
        initialCovariance: 1,
        learn: ["transitionCovariance"] as const,
      })),
    });
    const { observations } = simulate(model, { steps: 100, seed: 1 });
    const start = model.withParams({
      transition: [
        [0.5, 0.5],
        [0.5, 0.5],
      ],
      "regime0.transitionCovariance": 0.5,
      "regime1.transitionCovariance": 1,
    });
    const result = switchingEm(start, observations, { particles: 6, fixed: ["initial"], seed: 1 });
    // Twice the gain is chi-square with 4 degrees of freedom, which passes 29 once in 100,000 times.
    const gain = result.logLikelihood - likelihood(model, observations, { seed: 1 }).logLikelihood;
    expect(result.stopReason).toBe("converged");
    expect(gain).toBeGreaterThan(0);
    expect(2 * gain).toBeLessThan(29);
  });

  it("is truthful about the iteration limit, and about data that it cannot start on", () => {
    expect(fit(truth, { sequences }, { ...exhaustive, iterations: 1 }).stopReason).toBe("iteration-limit");
    expect(() =>
      fit(
        truth,
        {
          y: [
            [1, 1],
            [1e200, 1],
          ],
          u: [0, 0],
        },
        exhaustive,
      ),
    ).toThrow(/all weights were zero at row 1/);
  });
});
