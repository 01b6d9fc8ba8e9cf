import { createRandom } from "@seqbayes/distributions";
import { compile } from "@seqbayes/formula";
import { numericalGradient, parisScoreClimbing } from "@seqbayes/learning";
import { ConditionalFilter, rollOut } from "@seqbayes/mcmc";
import { paramSpace, stochasticVolatility } from "@seqbayes/models";
import { expectChainMean, expectMean, repeat, sampleMoments, solveOnGrid } from "seqbayes-testing";
import { expect, test } from "vitest";
import { Problem } from "../../src/batch/problem.js";
import { differenceScore, readScore } from "../../src/batch/score/evidence.js";
import { completeScore } from "../../src/stochastic/index.js";
import { autoregression, data, exactLikelihood, sequences } from "./cases.js";

const space = paramSpace(autoregression);
const point = space.toVector();
const exactScore = (series) => numericalGradient((at) => exactLikelihood(space.toParams(at), series), point);
const problemOf = (model, series) => new Problem("test", model, series, { seed: 1 }, ["seed"]);

test("the smoothed score, its information and its noise match the Kalman filter's", () => {
  const problem = problemOf(autoregression, data);
  const readings = repeat(60, () => readScore(problem, point, 400));
  // Self-normalised estimates carry a bias of order rows / particles.
  expectMean(
    readings.map(({ score }) => score),
    exactScore(sequences),
    30 / 400,
  );

  const rowScores = sequences.flatMap((y) => {
    const upTo = Array.from(y, (_, time) => exactScore([y.slice(0, time + 1)]));
    return upTo.map((score, time) => score.map((slope, k) => slope - (upTo[time - 1]?.[k] ?? 0)));
  });
  const outer = repeat(9, (at) =>
    rowScores.reduce((sum, row) => sum + row[Math.floor(at / 3)] * row[at % 3], 0),
  );
  expectMean(
    readings.map(({ information }) => information),
    outer,
    30 / 400,
  );

  const { mean } = sampleMoments(readings.map(({ score }) => score[1]));
  expectMean(
    readings.map(({ score, noise }) => (score[1] - mean) ** 2 - noise[4]),
    0,
  );
});

test("differences of the likelihood give the score to a small part of a standard error", () => {
  const problem = problemOf(autoregression, data);
  const readings = repeat(8, () => differenceScore(problem, point, 500));
  exactScore(sequences).forEach((slope, k) => {
    const skew = 0.15 * Math.sqrt(readings[0].information[4 * k]);
    expectMean(
      readings.map(({ score }) => score[k]),
      slope,
      skew,
    );
  });
});

test("the score of a volatility model matches the grid's", () => {
  const [model, y] = [stochasticVolatility({ persistence: 0.7, shockSd: 0.6 }), [0.3, -2.2, NaN, 3.1, 0]];
  const problem = problemOf(model, y);
  const at = problem.space.toVector();
  const grid = numericalGradient(
    (moved) => solveOnGrid(problem.modelAt(moved), y, -7, 7, 50).logLikelihood,
    at,
  );
  expectMean(
    repeat(60, () => readScore(problem, at, 1000).score),
    grid,
    5 / 1000,
  );
});

test.each(["ppg", "cpf-as"] as const)(
  "sweeps of %s give the exact score with only four particles",
  (kernel) => {
    const y = sequences[0].slice(0, 7);
    const chain = new ConditionalFilter(autoregression, y, { kernel, particles: 4 });
    const [score, random] = [completeScore(autoregression, "test"), createRandom(1)];
    const draws = repeat(1500, () =>
      space.pullBack(point, rollOut(chain, score, random, { iterations: 1, warmup: 0 })),
    );
    expectChainMean(draws, exactScore([y]));
  },
);

test("score climbing finds the conditional laws of a Gaussian path", () => {
  const model = compile(`
    x[0] ~ mvnormal([50, 0], [[100, 6], [6, 1]])
    x[t] ~ mvnormal([[1, 5], [0, 0.5]] * x[t-1], [[100, 6], [6, 1]])
    y[t] ~ normal(x[t][0], 10)`);
  const runs = repeat(6, (seed) => {
    const { offset, slope, covariance } = parisScoreClimbing(model, [NaN, 70], { seed, particles: 100 })
      .law[1];
    const mean = offset.map((value, k) => value + 57 * slope[k][0]);
    return [mean[0] / 10, mean[1], slope[0][0], slope[0][1] / 10, slope[1][0] * 10, slope[1][1]].concat(
      covariance.flat().map((entry, at) => entry / [100, 10, 10, 1][at]),
    );
  });
  // Given the state before, the last row is one Kalman update, with the gain (0.5, 0.03).
  expectMean(runs, [6.35, 0.39, 0.5, 0.25, -0.3, 0.35, 0.5, 0.3, 0.3, 0.82], 0.02);
});

test("score climbing takes any surrogate, and refuses a Gaussian one for a categorical state", () => {
  const model = compile(`
    s[0] ~ categorical([0.5, 0.5])
    s[t] ~ categorical([0.5, 0.5])
    y[t] ~ normal(s[t], 1)`);
  const logistic = (odds) => 1 / (1 + Math.exp(-odds));
  const surrogate = {
    start: [0],
    addGradient: (out, [odds], states, _, weights) =>
      weights.forEach((weight, i) => (out[0] += weight * (states[i] - logistic(odds)))),
    describe: ([odds]) => logistic(odds),
  };
  const runs = repeat(8, (seed) => parisScoreClimbing(model, [1.5], { surrogate, seed }).law);
  expectMean(runs, logistic(1));
  expect(() => parisScoreClimbing(model, [1.5])).toThrow(/s is categorical/);
});
