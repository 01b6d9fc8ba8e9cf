import { createRandom, drawPoisson, normal } from "@seqbayes/distributions";
import { likelihood } from "@seqbayes/filters";
import { baumWelch, fitGaussianMixture, fitHiddenMarkov } from "@seqbayes/learning";
import {
  categoricalHmm,
  flattenParams,
  gaussianHmm,
  gaussianMixtureHmm,
  hiddenMarkov,
  poissonHmm,
  withLags,
} from "@seqbayes/models";
import { viterbi } from "@seqbayes/smoothers";
import { expectClose, repeat } from "seqbayes-testing";
import { expect, test, vi } from "vitest";

const entries = ({ model }) => flattenParams(model.declarations, model.params);
const identity = [
  [1, 0],
  [0, 1],
];
const twoLevels = [0, 0.1, 5, 5.1, 0.2, 4.9];

test("an empty state keeps finite parameters and is reported", () => {
  const [y, start] = [[0, 0.1, 5, 5.1], { mean: [0, 5, 1000], sd: [1, 1, 1] }];
  const fitted = baumWelch(gaussianHmm(start), y);
  expectClose(fitted.params.mean, [0.05, 5.05, 1000]);
  expectClose(
    fitted.params.transition.map((row) => row[0] + row[1] + row[2]),
    [1, 1, 1],
  );
  expect(fitted.warnings).toEqual([expect.stringContaining("State 2 is empty")]);
  const mixture = fitGaussianMixture(y, { start });
  expectClose(mixture.weights, [0.5, 0.5, 0]);
  expect(mixture.warnings).toEqual([expect.stringContaining("Component 2 is empty")]);
});

test("the variance floor holds after every M-step, even from a start below it", () => {
  for (const sd of [
    [1, 1],
    [1e-6, 1],
  ]) {
    const [y, options] = [[5, 5, 5, 5, 1, 2, 3], { varianceFloor: 1e-3 }];
    for (const fitted of [
      baumWelch(gaussianHmm({ mean: [5, 2], sd }), y, options),
      fitGaussianMixture(y, { start: { mean: [5, 2], sd }, ...options }),
    ]) {
      for (const { params } of fitted.trace.slice(1))
        expect(Math.min(...params.sd)).toBeGreaterThanOrEqual(Math.sqrt(1e-3));
      expect(fitted.stopReason).toBe("converged");
      expect(fitted.logLikelihood).toBeLessThan(10);
      expect(fitted.warnings).toEqual([expect.stringContaining("sd[0] rests on the variance floor")]);
    }
  }
});

test("the objective of a mixture chain never falls, and the order of sequences is irrelevant", () => {
  const sequences = [
    [0, 0.2, 1, 1.3],
    [9, 9.4, 10, 11, 0.5],
  ];
  const model = gaussianMixtureHmm({
    weights: repeat(2, () => [0.5, 0.5]),
    mean: [
      [0, 1],
      [9, 11],
    ],
    sd: repeat(2, () => [1, 1]),
  });
  const fitted = baumWelch(model, { sequences });
  expect(fitted.stopReason).toBe("converged");
  fitted.trace
    .slice(1)
    .forEach(({ logLikelihood }, k) =>
      expect(logLikelihood).toBeGreaterThan(fitted.trace[k].logLikelihood - 1e-9),
    );
  expectClose(entries(baumWelch(model, { sequences: sequences.toReversed() })), entries(fitted), 1e-6);
});

test("two identical columns give a finite model, with the degenerate noise reported", () => {
  const rows = repeat(50, (t) => [Math.sin(t + 1), Math.sin(t + 1)]);
  for (const floor of [{}, { varianceFloor: 1e-300 }]) {
    const options = { iterations: 500, restarts: 0, seed: 0, ...floor };
    for (const fitted of [
      fitHiddenMarkov(rows, { states: 2, ...options }),
      fitGaussianMixture(rows, { components: 2, ...options }),
    ]) {
      expect(Number.isFinite(fitted.logLikelihood)).toBe(true);
      expect(fitted.warnings.join()).toMatch(/degenerate: covariance0, covariance1/);
    }
  }
});

test("a constant series, or one with fewer values than states, still gives a finite model and a warning", () => {
  for (const family of ["gaussian", "gaussian-mixture", "autoregressive"]) {
    for (const y of [
      [7, 7, 7, 7],
      [0, 0, 0],
      [1, 2],
    ]) {
      const fitted = fitHiddenMarkov(y, { states: 3, family, restarts: 1, seed: 0 });
      expect(Number.isFinite(fitted.logLikelihood)).toBe(true);
      expect(fitted.warnings.join()).toMatch(/degenerate/);
    }
  }
  expectClose(baumWelch(poissonHmm({ rate: [1, 2] }), [0, 0, 0]).logLikelihood, 0);
});

test("a column that is never observed is reported, and leaves the others as they would be", () => {
  const fitted = fitHiddenMarkov(
    twoLevels.map((value) => [value, NaN]),
    { states: 2, seed: 1 },
  );
  expectClose(fitted.params.mean.map((row) => row[0]).toSorted(), [0.1, 5]);
  expect(fitted.warnings).toEqual([expect.stringContaining("y[1] is missing at every row")]);
});

test("a custom scale that collapses is reported", () => {
  const law = (state, { sd }) => normal(5 * state, state ? sd : 1);
  const emission = { family: "custom", params: { sd: { value: 1, support: [0, Infinity] } }, law };
  const fitted = baumWelch(
    hiddenMarkov({
      transition: [
        [0.5, 0.5],
        [0.5, 0.5],
      ],
      emission,
    }),
    [0, 5, 5, 1],
    { iterations: 5, varianceFloor: 1 },
  );
  expect(fitted.warnings.join()).toMatch(/sd has run towards a bound.*varianceFloor has no effect/);
});

test("no move is counted across the join of two sequences", () => {
  const { params } = baumWelch(categoricalHmm({ probabilities: identity }), {
    sequences: [
      [0, 0, 1],
      [1, 1, 1, 0, 0],
    ],
  });
  expectClose(params.transition.flat(), [2 / 3, 1 / 3, 1 / 3, 2 / 3]);
  expectClose(params.initial, [0.5, 0.5]);
});

test("a prior adds its concentration less one to each count, and one below 1 is refused", () => {
  const [model, y] = [categoricalHmm({ probabilities: identity }), [0, 0, 0, 0, 1, 0, 0, 1, 1, 0]];
  const { params } = baumWelch(model, y, {
    priors: {
      initial: 2,
      transition: [
        [1, 3],
        [2, 1],
      ],
      probabilities: 5,
    },
  });
  expectClose([...params.initial, ...params.transition.flat()], [2 / 3, 1 / 3, 1 / 2, 1 / 2, 3 / 4, 1 / 4]);
  expect(params.probabilities).toEqual(identity);
  expect(() => baumWelch(model, y, { priors: { transition: 0.5 } })).toThrow("has no mode");
});

test("an unseen symbol is possible only under a prior, and an undeclared one is an error", () => {
  const options = { states: 2, family: "categorical", symbols: 3, seed: 0 };
  const plain = fitHiddenMarkov([0, 0, 2, 2], options).model;
  const smoothed = fitHiddenMarkov([0, 0, 2, 2], { ...options, priors: { probabilities: 2 } }).model;
  expect(likelihood(plain, [1]).logLikelihood).toBe(-Infinity);
  expect(likelihood(smoothed, [1]).logLikelihood).toBeGreaterThan(-3);
  expect(() => likelihood(plain, [3])).toThrow("from 0 to 2");
  expect(() => baumWelch(plain, { sequences: [[0], [0, 1]] })).toThrow("row 1 of sequence 1");
});

test("structural zeros and fixed entries survive priors and restarts, which escape a symmetric start", () => {
  const model = gaussianHmm({
    transition: [
      [0.5, 0.5],
      [0, 1],
    ],
    mean: [2, 2],
    sd: [2, 2],
  });
  const y = [0, 0.1, -0.3, 0.2, 5, 5.1, 4.7];
  const fitted = baumWelch(model, y, { restarts: 8, seed: 1, priors: { transition: 2 }, fixed: ["sd[1]"] });
  expect([fitted.params.transition[1], fitted.params.sd[1], fitted.freeParameters]).toEqual([[0, 1], 2, 5]);
  const symmetric = gaussianHmm({ mean: [2, 2], sd: [2, 2] });
  expectClose(baumWelch(symmetric, y).params.mean, [14.8 / 7, 14.8 / 7]);
  expectClose(baumWelch(symmetric, y, { restarts: 2, seed: 1 }).params.mean.toSorted(), [0, 14.8 / 3], 1e-6);
});

test("a seed repeats a fit, with and without starting values, and a drawn one is reported", () => {
  const spy = vi.spyOn(Math, "random");
  for (const run of [
    (seed) => fitHiddenMarkov(twoLevels, { states: 2, seed }),
    (seed) => fitGaussianMixture({ y: twoLevels }, { components: 2, seed }),
    (seed) => baumWelch(gaussianHmm({ mean: [1, 4], sd: [1, 1] }), twoLevels, { restarts: 1, seed }),
  ]) {
    expect(run(0).trace).toEqual(run(0).trace);
    expectClose(run(0).params.mean.toSorted(), [0.1, 5]);
    const drawn = run(undefined);
    expect(run(drawn.seed).trace).toEqual(drawn.trace);
  }
  expect(spy).not.toHaveBeenCalled();
});

test.each([
  [
    { family: "gaussian", covariance: "diagonal" },
    (state, random) => [1e-6 * (8 * state + random.normal()), 1e6 * (8 * state + random.normal())],
  ],
  [{ family: "gaussian-mixture" }, (state, random) => 20 * state + 5 * random.integer(2) + random.normal()],
  [{ family: "poisson" }, (state, random) => drawPoisson(random, 1 + 30 * state)],
  [{ family: "categorical" }, (state, random) => 2 * state + random.integer(2)],
  [{ family: "autoregressive", order: 2 }, (state, random) => 30 * state + random.normal()],
])("the number of states is enough to recover clear regimes: %o", (options, draw) => {
  const random = createRandom(2);
  const truth = repeat(120, (time) => Math.floor(time / 20) % 2);
  const y = truth.map((state) => draw(state, random));
  const { model } = fitHiddenMarkov(y, { states: 2, seed: 1, iterations: 100, ...options });
  const { path } = viterbi(model, options.order ? withLags(y, options.order) : y);
  expect(Array.from(path, (state) => Number(state !== path[0]))).toEqual(truth);
});

test("reaching the cap is not convergence; progress is reported and a signal stops the fit", () => {
  const model = gaussianHmm({ mean: [2, 3], sd: [3, 3] });
  const onProgress = vi.fn();
  const capped = baumWelch(model, twoLevels, { iterations: 2, onProgress });
  expect(capped).toMatchObject({ stopReason: "iteration-limit", iterations: 2 });
  expect(capped.warnings[0]).toMatch(/did not converge/);
  expect(capped.logLikelihood).toBeCloseTo(likelihood(capped.model, twoLevels).logLikelihood, 10);
  expect(onProgress).toHaveBeenLastCalledWith({ stage: "fitting", done: 2, total: 2 });
  expect(() => baumWelch(model, twoLevels, { signal: AbortSignal.abort(new Error("stop")) })).toThrow("stop");
});

test("bad options and data are refused with their cause", () => {
  const model = gaussianHmm({ mean: [0, 5], sd: [1, 1] });
  expect(() => baumWelch(model, twoLevels, { fixed: ["means"] })).toThrow("did you mean mean");
  expect(() => baumWelch(model, twoLevels, { priors: { sd: 2 } })).toThrow("no table of probabilities");
  expect(() => baumWelch(model, twoLevels, { varianceFloor: 0 })).toThrow("varianceFloor must be a positive");
  expect(() => baumWelch(model, [NaN, null])).toThrow("nothing to fit");
  expect(() => fitHiddenMarkov([1, "2"], { states: 2 })).toThrow('row 1 is the string "2"');
  expect(() => fitHiddenMarkov([1, 2.5], { states: 2, family: "poisson" })).toThrow("row 1");
  expect(() => fitHiddenMarkov([1, -4], { states: 2, family: "poisson" })).toThrow("row 1");
  expect(() => fitHiddenMarkov(twoLevels, { states: 2, order: 2 })).toThrow("no option order");
  expect(() => fitHiddenMarkov([1, NaN, 2], { states: 2, family: "autoregressive" })).toThrow("all its lags");
  for (const unit of [1e-170, 1e170])
    expect(() => fitHiddenMarkov([0, unit], { states: 2 })).toThrow("change their units");
  expect(() => fitGaussianMixture(twoLevels, {})).toThrow("components must be");
});
