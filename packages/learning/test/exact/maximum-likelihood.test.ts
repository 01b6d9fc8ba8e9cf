import { compile } from "@seqbayes/formula";
import { fit, maximumLikelihood } from "@seqbayes/learning";
import { arima, categoricalHmm, gaussianHmm, localLevel, stochasticVolatility } from "@seqbayes/models";
import { expectClose, repeat, sampleMoments } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import {
  errorsOf,
  expectNeverFalls,
  expectRatios,
  flat,
  growth,
  independent,
  nile,
  pair,
  reference,
} from "./cases.js";

const regimes = (unit = 1) =>
  gaussianHmm({
    initial: "stationary",
    transition: [
      [0.9, 0.1],
      [0.05, 0.95],
    ],
    mean: [0, unit],
    sd: [1.2 * unit, 0.6 * unit],
  });
const { mean, variance } = sampleMoments(nile);
const spread = Math.sqrt(0.99 * variance);

describe("against statsmodels", () => {
  test.each([
    [100, 100, 1],
    [1, 1, 1],
    [1, 1, 1e9],
    [1, 1, 1e-9],
    [1e-30, 1e4, 1],
    [1e8, 1e-12, 1],
  ])("the Nile level from q = %d and r = %d, in units of %d", (levelVariance, observationVariance, unit) => {
    const result = fit(
      localLevel({ levelVariance, observationVariance }),
      nile.map((value) => value * unit),
    );
    expect(result).toMatchObject({
      method: "kalman",
      stopReason: "converged",
      freeParameters: 2,
      warnings: [],
    });
    const inUnits = (values: number[]) => values.toReversed().map((value) => value * unit ** 2);
    expectClose(result.logLikelihood + 99 * Math.log(unit), reference.nile.logLikelihood, 1e-10);
    expectRatios(flat(result), inUnits(reference.nile.params), 1e-3);
    expectRatios(errorsOf(result), inUnits(reference.nile.errors), 1e-3);
    expectNeverFalls(result);
  });

  test("AIC and BIC count the diffuse state, and BIC only the observed rows", () => {
    const { aic, bic } = maximumLikelihood(localLevel(), [...nile, NaN, NaN]);
    expectClose([aic, bic], [reference.nile.aic, reference.nile.bic], 1e-9);
  });

  test.each([1, 1e-6, 1e6])("Markov switching in units of %d", (unit) => {
    const result = fit(
      regimes(unit),
      growth.map((value) => value * unit),
    );
    expect(result).toMatchObject({
      method: "forward-backward",
      stopReason: "converged",
      freeParameters: 6,
      warnings: [],
    });
    expectClose(result.logLikelihood + growth.length * Math.log(unit), reference.regimes.logLikelihood, 1e-9);
    const { params, errors } = reference.regimes;
    const ofSd = (k: number) => errors[k] / (2 * Math.sqrt(params[k]));
    const emissions = [errors[2], errors[3], ofSd(4), ofSd(5)].map((error) => error * unit);
    expectRatios(errorsOf(result), [errors[0], errors[0], errors[1], errors[1], ...emissions], 1e-3);
  });

  test("a full covariance, from partly missing rows", () => {
    const result = maximumLikelihood(pair(), reference.pair.rows);
    const mirrored = (values: number[]) => values.toSpliced(4, 0, values[4]);
    expectClose(result.logLikelihood, reference.pair.logLikelihood, 1e-9);
    expectRatios(flat(result).map(Math.abs), mirrored(reference.pair.params), 1e-3);
    expectRatios(errorsOf(result), mirrored(reference.pair.errors), 1e-3);
  });
});

describe("against closed forms", () => {
  test.each([1, 1e-12, 1e12])("a mean and sd from 0 and 1, in units of %d", (unit) => {
    const result = fit(independent("param m = 0\nparam s = 1 in (0, inf)", "m", "s"), {
      y: nile.map((y) => y * unit),
    });
    expectRatios(flat(result), [mean * unit, spread * unit], 1e-5);
    expectRatios(errorsOf(result), [(spread * unit) / 10, (spread * unit) / Math.sqrt(200)], 1e-4);
  });

  test("a line far from the origin is strongly correlated, not unidentified", () => {
    const model = independent(
      "param a = 0\nparam b = 0\nparam s = 1 in (0, inf)",
      "a + b * (t + 20000)",
      "s",
    );
    const result = fit(model, { y: nile });
    const squares = (100 * 9999) / 12;
    const slope = nile.reduce((sum, y, t) => sum + (t - 49.5) * y, 0) / squares;
    const sd = Math.sqrt(spread ** 2 - (slope ** 2 * squares) / 100);
    expect(result.warnings).toEqual([]);
    expectRatios(flat(result), [mean - slope * 20049.5, slope, sd], 1e-4);
    expectRatios(
      errorsOf(result).slice(0, 2),
      [sd * Math.sqrt(0.01 + 20049.5 ** 2 / squares), sd / Math.sqrt(squares)],
      1e-3,
    );
  });

  test("sequences share parameters, with no transition across the join", () => {
    const model = categoricalHmm({
      probabilities: [
        [1, 0],
        [0, 1],
      ],
    });
    const result = fit(model, {
      sequences: [
        [0, 0, 1],
        [1, 1, 1, 0, 0],
      ],
    });
    expectClose(flat(result), [0.5, 0.5, 2 / 3, 1 / 3, 1 / 3, 2 / 3, 1, 0, 0, 1], 1e-4);
    expectClose(
      errorsOf(result),
      [...repeat(2, () => Math.sqrt(1 / 8)), ...repeat(4, () => Math.sqrt(2 / 27)), 0, 0, 0, 0],
      1e-3,
    );
  });

  test("a held parameter stays, and has no error", () => {
    const result = fit(
      independent("param m = 900\nparam s = 1 in (0, inf)", "m", "s"),
      { y: nile },
      { fixed: ["m"] },
    );
    expectClose(flat(result), [900, Math.hypot(spread, mean - 900)], 1e-5);
    expect([result.standardErrors!.m, result.freeParameters]).toEqual([0, 1]);
  });
});

test("two regimes of growth, written as equations", () => {
  const model = compile(`
    param P = [[0.9, 0.1], [0.05, 0.95]] in simplex
    param mean = [0, 1]
    param sd = [1.2, 0.6] in (0, inf)
    s[0] ~ categorical([0.5, 0.5])
    s[t] ~ categorical(P[s[t-1]])
    growth[t] ~ normal(mean[s[t]], sd[s[t]])`);
  expectClose(fit(model, { growth }).logLikelihood, -238.51586411, 1e-8);
});

describe("at the edges", () => {
  const zigzag = repeat(40, (t) => (t % 2) + Math.sin(t) / 10);
  const zigzagVariance = sampleMoments(zigzag).variance;

  test("a variance that heads to zero is reported at its bound, and the other keeps its error", () => {
    const result = fit(localLevel(), zigzag);
    expect(result.stopReason).toBe("converged");
    expect(result.warnings).toEqual([expect.stringMatching(/levelVariance = .* is at the bound/)]);
    expectClose(flat(result), [0, zigzagVariance], 1e-4);
    expectClose(errorsOf(result), [NaN, zigzagVariance * Math.sqrt(2 / 39)], 1e-4);
  });

  test("values at which the model fails are rejected steps", () => {
    const model = compile(`
      param q = 1
      param r = 1
      x[0] ~ diffuse
      x[t] ~ normal(x[t-1], sqrt(q))
      y[t] ~ normal(x[t], sqrt(r))`);
    expectClose(fit(model, { y: nile }).logLikelihood, reference.nile.logLikelihood, 1e-9);
    const atWall = fit(model, { y: zigzag });
    expectClose(flat(atWall), [0, zigzagVariance], 1e-4);
    expect(atWall.warnings).toEqual([expect.stringMatching(/q = .* bound of what the model accepts/)]);
  });

  test("an over-differenced series ends at the edge of invertibility", () => {
    const result = fit(arima({ differences: 1, ma: 1 }), zigzag);
    expectClose(flat(result), [-1, Math.sqrt(zigzagVariance)], 1e-3);
    expect(result.stopReason).toBe("converged");
  });

  test("any probability of a row may vanish", () => {
    const model = categoricalHmm({ probabilities: [[0.2, 0.3, 0.5]] });
    const result = fit(model, [0, 1, 1, 1]);
    expectClose(flat(result).slice(2), [0.25, 0.75, 0], 1e-4);
    expectClose(errorsOf(result).slice(2), [Math.sqrt(3 / 64), Math.sqrt(3 / 64), NaN], 1e-3);
    expect(result.warnings).toEqual([expect.stringMatching(/probabilities\[0\]\[2\] = .* bound/)]);
  });

  test.each(["a + b", "a * b", "a + exp(b)"])(
    "the parameters of a mean %s are unidentified, and the sd is not",
    (sum) => {
      const result = fit(independent("param a = 1\nparam b = 2\nparam s = 1 in (0, inf)", sum, "s"), {
        y: growth,
      });
      expect(result.stopReason).toBe("converged");
      expect(result.warnings).toEqual([expect.stringMatching(/do not identify a, b:/)]);
      expectClose(errorsOf(result), [NaN, NaN, flat(result)[2] / Math.sqrt(2 * growth.length)], 1e-4);
    },
  );

  test("a parameter without effect is unidentified", () => {
    const result = fit(
      independent("param a = 1\nparam b = 2\nparam c = 1 in (0, inf)", "a + 0 * b * c", "1"),
      { y: growth },
    );
    expect(result.warnings).toEqual([expect.stringMatching(/do not identify b, c:/)]);
  });

  test("a likelihood without a maximum is not called converged", () => {
    const result = fit(localLevel(), [5, 5, 5, 5]);
    expect(result).toMatchObject({ stopReason: "no-progress" });
    expect(result.standardErrors).toBeUndefined();
    expect(result.warnings.join()).toMatch(/grows without limit/);
  });

  test("neither is a state that collapses onto equal values", () => {
    const result = fit(gaussianHmm({ mean: [5, 2], sd: [1, 1] }), [5, 5, 5, 5, 1, 2, 3]);
    expect(result.stopReason).toBe("no-progress");
    expect(result.warnings.join()).toMatch(/grows without limit near mean\[0\] = 5/);
  });

  test.each([1e-3, 1e3])("regimes are found from a start in units that are off by %d", (unit) => {
    expectClose(fit(regimes(unit), growth).logLikelihood, reference.regimes.logLikelihood, 1e-9);
  });

  test("a saddle is left behind", () => {
    const result = fit(gaussianHmm({ initial: "stationary", mean: [0.8, 0.8], sd: [1, 1] }), growth);
    expectClose(result.logLikelihood, reference.regimes.logLikelihood, 1e-9);
  });
});

describe("the run", () => {
  test("the iteration limit is not convergence", () => {
    const result = fit(localLevel(), nile, { iterations: 2 });
    expect(result).toMatchObject({ stopReason: "iteration-limit", iterations: 2 });
    expect(result.warnings[0]).toMatch(/did not converge/);
  });

  test("restarts find the higher of two maxima, and repeat with their seed", () => {
    const model = independent("param a = -1", "a^3 - 3 * a", "4");
    const y = [3, 4, 5];
    expectClose(flat(fit(model, { y })), [-1], 1e-3);
    const result = fit(model, { y }, { restarts: 30, seed: 0 });
    expectClose(flat(result), [Math.cbrt(2 + Math.sqrt(3)) + Math.cbrt(2 - Math.sqrt(3))], 1e-3);
    expect(result.warnings).toEqual([expect.stringMatching(/several maxima/)]);
    expect(fit(model, { y }, { restarts: 30, seed: result.seed }).trace).toEqual(result.trace);
  });

  test("progress ends at its total, and the signal stops the fit", () => {
    const shares: number[] = [];
    fit(localLevel(), nile, { onProgress: ({ done, total }) => shares.push(done / total) });
    expect(shares.at(-1)).toBe(1);
    const controller = new AbortController();
    const onProgress = () => controller.abort(new RangeError("enough"));
    expect(() => fit(localLevel(), nile, { onProgress, signal: controller.signal })).toThrow("enough");
  });

  test("with nothing free, it says so", () => {
    const result = fit(localLevel(), nile, { fixed: ["levelVariance", "observationVariance"] });
    expect(result).toMatchObject({ iterations: 0, warnings: [expect.stringMatching(/no free parameters/)] });
  });

  test("bad input is refused with its cause and place", () => {
    expect(() => fit(localLevel(), { sequences: [[1], [2, Infinity]] })).toThrow(/sequence 1: .*row 1/);
    expect(() => fit(localLevel(), { sequences: [] })).toThrow(/one or more series/);
    expect(() => fit(localLevel(), [NaN, NaN])).toThrow(/nothing to fit/);
    expect(() => fit(localLevel(), nile, { fixed: ["q"] })).toThrow(/no parameter q/);
    expect(() => fit(localLevel(), nile, { tolerance: 0 })).toThrow(/tolerance/);
    expect(() => fit(categoricalHmm({ probabilities: [[1, 0]] }), [0, 1])).toThrow(/zero at row 1/);
    expect(() => maximumLikelihood(stochasticVolatility() as never, [1])).toThrow(
      /needs a linear Gaussian model/,
    );
  });
});
