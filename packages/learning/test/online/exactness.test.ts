import { filter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import {
  FiniteOnlineEm,
  ForwardOnlyOnlineEm,
  ImportanceWeightedLearner,
  ParisOnlineEm,
  RecursiveMaximumLikelihood,
} from "@seqbayes/learning";
import { flattenParams, localLevel, type Model, paramSpace } from "@seqbayes/models";
import { enumeratePaths, expectClose, expectMean, gaussianOracle, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { autoregression, noisy, regimes, ROWS } from "./cases.js";

const FROZEN = { warmup: 1000 };

/** The gradient of the exact log-likelihood, in the coordinates of the parameter space. */
function exactScore(model: Model, rows: (number | null)[]) {
  const space = paramSpace(model);
  const vector = space.toVector();
  const at = (k: number, step: number) =>
    filter(model.withParams(space.toParams(vector.with(k, vector[k] + step))), rows).logLikelihood;
  return vector.map((_, k) => (at(k, 1e-4) - at(k, -1e-4)) / 2e-4);
}

function summedGradients(
  learner: RecursiveMaximumLikelihood | ImportanceWeightedLearner,
  rows: (number | null)[],
) {
  const total = new Float64Array(learner.freeParameters);
  for (const row of rows) {
    learner.update(row);
    learner.gradient?.forEach((slope, k) => (total[k] += slope));
  }
  return total;
}

test.each([
  ["a proper start", noisy],
  ["a diffuse start", localLevel()],
  ["a finite model", regimes],
  [
    "two diffuse states and a lagged observation",
    compile(`param c = 0.3\nparam sd = 0.5 in (0, inf)\nv[0] ~ diffuse\nx[0] ~ diffuse\ny[-1] = 0
      v[t] ~ normal(v[t-1], sd)\nx[t] = x[t-1] + v[t-1]\ny[t] ~ normal(x[t] + c * y[t-1], 1)`),
  ],
])("the exact gradients of rml add up to the score: %s", (name, model) => {
  const rows = name.includes("lagged") ? ROWS.slice(1) : ROWS;
  const learner = new RecursiveMaximumLikelihood(model, FROZEN);
  expectClose(summedGradients(learner, rows), exactScore(model, rows), 1e-6);
  expectClose(learner.logLikelihood, filter(model, rows).logLikelihood);
});

test("the particle gradients of rml add up to the score", () => {
  const runs = repeat(30, (seed) =>
    summedGradients(new RecursiveMaximumLikelihood(noisy, { ...FROZEN, particles: 1000, seed }), ROWS),
  );
  expectMean(runs, exactScore(noisy, ROWS), ROWS.length / 1000);
});

test.each([
  [1000, "bootstrap", [1.0738, 0.4006]],
  [1000, "guided", [1.0738, 0.4006]],
  [2, "bootstrap", [1.063, 0.4]],
] as const)(
  "osiwae with %i samples and the %s proposal has the known gradient of a row",
  (samples, forward, known) => {
    const runs = repeat(samples === 2 ? 200 : 40, (seed) => {
      const learner = new ImportanceWeightedLearner(autoregression, {
        ...FROZEN,
        particles: 1000,
        samples,
        forward,
        seed,
      });
      for (const y of [1.5, 2, 1.8]) learner.update(y);
      return learner.gradient;
    });
    expectMean(runs, known, 2e-3);
  },
);

test("osiwae has the score of a finite model", () => {
  const runs = repeat(20, (seed) =>
    summedGradients(new ImportanceWeightedLearner(regimes, { ...FROZEN, particles: 1000, seed }), ROWS),
  );
  expectMean(runs, exactScore(regimes, ROWS), 0.05);
});

test("with frozen parameters, online-em-hmm takes the step of EM over every path", () => {
  const learner = new FiniteOnlineEm(regimes, FROZEN);
  for (const row of ROWS) learner.update(row);
  const { smoothed, pairs } = enumeratePaths(regimes, ROWS);
  const overSeen = (term: (y: number, law: number[]) => number) =>
    ROWS.reduce((sum, y, t) => (y === null || Number.isNaN(y) ? sum : sum + term(y, smoothed[t])), 0);
  const moves = repeat(4, (pair) => pairs.reduce((sum, row) => sum + row[pair], 0));
  const mean = [0, 1].map((s) => overSeen((y, law) => law[s] * y) / overSeen((_, law) => law[s]));
  const squares = overSeen((y, law) => law[0] * (y - mean[0]) ** 2 + law[1] * (y - mean[1]) ** 2);
  expectClose(flattenParams(regimes.declarations, regimes.statistics.maximize(learner.expected(), [])), [
    ...moves.map((count, pair) => count / (count + moves[pair ^ 1])),
    ...mean,
    Math.sqrt(squares / overSeen(() => 1)),
  ]);
});

test.each([
  ["online-em-paris", ParisOnlineEm, 500],
  ["online-em-ffbs", ForwardOnlyOnlineEm, 100],
])("with frozen parameters, %s takes the exact step of EM", (_, Learner, particles) => {
  const { mean, covariance } = gaussianOracle(noisy, ROWS);
  const moment = (lag: number, from: number) =>
    repeat(ROWS.length - 1, (k) => k + from).reduce(
      (sum, t) => sum + mean[t] * mean[t + lag] + covariance[t][t + lag],
      0,
    );
  const a = moment(1, 0) / moment(0, 0);
  const runs = repeat(20, (seed) => {
    const learner = new Learner(noisy, { ...FROZEN, particles, seed });
    for (const row of ROWS) learner.update(row);
    expect(learner.params).toEqual(noisy.params);
    return flattenParams(noisy.declarations, noisy.statistics.maximize(learner.expected(), []));
  });
  expectMean(runs, [a, (moment(0, 1) - a * moment(1, 0)) / (ROWS.length - 1)], 5 / particles);
});
