import { readFileSync } from "node:fs";
import { compile } from "@seqbayes/formula";
import { createLearner, fit, runLearner } from "@seqbayes/learning";
import {
  categoricalHmm,
  flattenParams,
  gaussianHmm,
  localLevel,
  type Model,
  type Params,
  simulate,
  stochasticVolatility,
} from "@seqbayes/models";
import { expectClose, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import { KINDS, noisy, regimes, ROWS } from "./cases.js";

const flat = (model: Model, params: Params) => flattenParams(model.declarations, params);
const level = localLevel({
  levelVariance: 5000,
  observationVariance: 15000,
  initialMean: 1000,
  initialVariance: 1,
});
const poorly = noisy.withParams({ a: 0.1, q: 4 });
const vaguely = regimes.withParams({
  P: [
    [0.5, 0.5],
    [0.5, 0.5],
  ],
  mean: [-1, 1],
  sd: 3,
});

test.each([
  ["online-em-hmm", regimes, vaguely, {}],
  ["online-em-paris", noisy, poorly, { particles: 200, seed: 1 }],
  ["rml", noisy, poorly, { particles: 200, seed: 1 }],
  ["rml", level, localLevel(), {}],
  ["osiwae", noisy, poorly, { particles: 50, seed: 1 }],
])("one pass of %s from a poor start ends near the exact maximum", (method, truth, start, options) => {
  const { observations } = simulate(truth, { steps: 4000, seed: 1 });
  const exact = fit(start.withParams(truth.params), observations);
  const { params, stopReason, trace } = fit(start, observations, { method, ...options });
  // The average rests on about half of the rows, so it differs from the maximum by about 1 of that one's standard error.
  const [best, errors] = [exact.params, exact.standardErrors].map((values) => flat(truth, values));
  flat(truth, params).forEach((value, k) => expect(Math.abs(value - best[k]) / errors[k]).toBeLessThan(5));
  expect([stopReason, trace.at(-1)]).toEqual(["end-of-data", { iteration: 4000, params }]);
});

test("online EM on a stream of 100,000 points nears the truth, and its state does not grow", () => {
  const chain = (stay: number, mean: number[], sd: number) =>
    gaussianHmm({
      transition: [
        [stay, 1 - stay],
        [1 - stay, stay],
      ],
      mean,
      sd: [sd, sd],
    });
  const { y } = simulate(chain(0.9, [0, 3], 1), { steps: 100_000, seed: 1 }).observations;
  const learner = createLearner(chain(0.5, [-1, 1], 3), { method: "online-em-hmm" });
  const stateSize = () => JSON.stringify(learner.snapshot()).split(",").length;
  runLearner(learner, y.subarray(0, 1000));
  const early = stateSize();
  runLearner(learner, y.subarray(1000));
  expect(stateSize()).toBe(early);
  // The average rests on at least 25,000 rows of each state. With the states in sight, the standard errors would be
  // 0.0063 for a mean, 0.0045 for an sd and 0.0019 for staying. The bounds are five of those.
  const { mean, sd, transition } = learner.params as Record<string, number[] & number[][]>;
  for (const k of [0, 1]) {
    expect(Math.abs(mean[k] - 3 * k)).toBeLessThan(0.032);
    expect(Math.abs(sd[k] - 1)).toBeLessThan(0.023);
    expect(Math.abs(transition[k][k] - 0.9)).toBeLessThan(0.01);
  }
});

const stored = JSON.parse(readFileSync(new URL("fixtures/snapshots.json", import.meta.url), "utf8"));

describe.each(KINDS)("%s", (name, model, options) => {
  const last = (learner: ReturnType<typeof createLearner>, rows: typeof ROWS) =>
    rows.map((row) => learner.update(row)).at(-1);

  test("a snapshot resumes bit for bit, and a stored one still opens", () => {
    const whole = createLearner(model, options);
    const end = last(whole, ROWS);
    expect(end.params).not.toEqual(model.params);
    for (const cut of [0, 1, 7]) {
      const first = createLearner(model, options);
      last(first, ROWS.slice(0, cut));
      const second = createLearner(model, { ...options, seed: 2 }).restore(JSON.stringify(first.snapshot()));
      last(second, ROWS.slice(cut));
      expect(second.snapshot()).toEqual(whole.snapshot());
    }
    const resumed = last(createLearner(model, options).restore(stored[name]), ROWS.slice(7));
    expectClose(flat(model, resumed.params), flat(model, end.params), 1e-6);
    expect(() => createLearner(model, { ...options, warmup: 9 }).restore(stored[name])).toThrow(/warmup/);
  });

  test("fit is the same stream, a bad row changes nothing, and what is fixed stays", () => {
    const fixed = [model.declarations.at(-1).name];
    const learner = createLearner(model, { ...options, fixed });
    last(learner, ROWS.slice(0, 5));
    expect(() => learner.update("12.5" as never)).toThrow(/row 5/);
    const { params } = last(learner, ROWS.slice(5));
    expect(params[fixed[0]]).toEqual(model.params[fixed[0]]);
    expect(fit(model, ROWS, { ...options, fixed }).params).toEqual(params);
    const twice = fit(model, { sequences: [ROWS, ROWS] }, options);
    expect(fit(model, ROWS, { ...options, iterations: 2 }).params).toEqual(twice.params);
  });
});

test("the wild iterates of a start in the wrong units leave no trace in the average", () => {
  const truth = stochasticVolatility({ mean: -9, persistence: 0.95, shockSd: 0.3 });
  const { observations } = simulate(truth, { steps: 4000, seed: 2 });
  const { params } = fit(stochasticVolatility(), observations, {
    method: "online-em-paris",
    particles: 200,
    seed: 1,
  });
  // The mean of 2,000 rows of this process has a standard error of 0.3 / 0.05 / √2000 = 0.13.
  expect(Math.abs((params.mean as number) + 9)).toBeLessThan(0.6);
});

test("a symbol that the warm-up never met stays possible", () => {
  const learner = createLearner(
    categoricalHmm({
      probabilities: [
        [0.6, 0.3, 0.1],
        [0.2, 0.7, 0.1],
      ],
    }),
  );
  for (const symbol of [...repeat(200, (t) => (t >> 2) % 2), 2, 0]) learner.update(symbol);
  expect([learner.method, Number.isFinite(learner.logLikelihood)]).toEqual(["online-em-hmm", true]);
});

test("a row that no particle explains is named", () => {
  const model = compile(
    "param a = 0.5\nx[0] ~ normal(0, 1)\nx[t] ~ normal(a * x[t-1], 1)\ny[t] ~ uniform(x[t] - 1, x[t] + 1)",
  );
  const result = fit(model, [0, 0.5, 50, 0], { method: "rml", seed: 1 });
  expect(result).toMatchObject({ logLikelihood: -Infinity, impossibleAt: 2 });
});

test("a learner says what it lacks", () => {
  expect(() => createLearner(noisy, { fixed: ["a", "q"] })).toThrow(/nothing to learn/);
  expect(() => createLearner(noisy, { method: "online-em-hmm" })).toThrow(
    /finitely many states.*online-em-paris/,
  );
  expect(fit(noisy, [1, 2], { method: "rml" }).warnings[0]).toMatch(/still those of the start/);
});
