import { addOuter, addScaled, dot, multiply } from "@seqbayes/linalg";
import { NumericalError } from "@seqbayes/models";
import { AdditiveSums } from "@seqbayes/smoothers";
import { completeScore } from "../../stochastic/index.js";
import type { Problem } from "../problem.js";

/** What filters say of the log-likelihood around a point. Matrices are in the free coordinates, row by row. */
export interface Evidence {
  readonly point: Float64Array;
  readonly score: Float64Array;
  /** The Monte Carlo covariance of `score`. */
  readonly noise: Float64Array;
  /** The sum over rows of the outer products of their scores, free of Monte Carlo noise on average. */
  readonly information: Float64Array;
  /** The same with the noise left in. It is never indefinite, and overstates what is hard to measure. */
  readonly metric: Float64Array;
  /** Its weight beside other evidence. */
  readonly particles: number;
}

/** Evidence with the log-likelihood at its point, and the standard deviation of one filter's estimate of that. */
export interface Reading extends Evidence {
  readonly logLikelihood: number;
  readonly logLikelihoodSd: number;
}

/**
 * The score by Fisher's identity, from two independent filters. The change in the smoothed score over a row is
 * the gradient of that row's log-likelihood given the rows before.
 */
export function readScore(problem: Problem, point: Float64Array, particles: number): Reading {
  const { space, rows, random, method } = problem;
  const model = problem.modelAt(point);
  const functional = completeScore(model, method);
  const { size } = functional;
  const runs = [0, 1].map(() => {
    const flat = new Float64Array(rows * size);
    const run = problem.filter(model, particles, (filter) => {
      const sums = new AdditiveSums("adasmooth", model, particles, size, { diversity: 0.9 });
      let before: Float64Array = new Float64Array(size);
      return (step, row) => {
        sums.advance(filter, functional, step, random);
        const now = sums.estimate(filter.current.weights);
        for (let k = 0; k < size; k++) flat[row * size + k] = now[k] - before[k];
        before = now;
      };
    });
    const scores = new Float64Array(rows * space.size);
    multiply(scores, flat, space.jacobian(point), rows, size, space.size);
    return { ...run, scores };
  });
  const [first, second] = runs;
  const evidence = compareRuns(point, first.scores, second.scores, particles);
  const bad = evidence.score.findIndex((_, k) => !Number.isFinite(evidence.metric[k * (space.size + 1)]));
  if (bad >= 0) {
    throw new NumericalError(
      `${method}: the score in ${space.labels[bad]} is not finite at ${JSON.stringify(model.params)}; try another start`,
    );
  }
  return {
    ...evidence,
    logLikelihood: (first.logLikelihood + second.logLikelihood) / 2,
    logLikelihoodSd: Math.sqrt(2 * noiseOfMean(first.increments, second.increments, 1)[0]),
  };
}

/** The score by central differences of each row's log-likelihood, for a model with no transition density. */
export function differenceScore(problem: Problem, point: Float64Array, particles: number): Evidence {
  const { rows, space } = problem;
  const runs = [0, 1].map(() => new Float64Array(rows * space.size));
  problem.reach(point).forEach((reach, k) => {
    const at = (move: number): Float64Array =>
      problem.filter(problem.modelAt(point.with(k, point[k] + move)), particles).increments;
    // The differences should span about a standard error: less drowns in noise, and more feels the skew.
    for (
      let tries = 0, width = Math.min(reach, (2 * space.scales(point)[k]) / Math.sqrt(rows));
      tries < 5;
      tries++
    ) {
      const slopes = runs.map((run) => {
        const [up, down] = [at(width), at(-width)];
        return up.map((value, row) => (run[row * space.size + k] = (value - down[row]) / (2 * width)));
      });
      const span = width * Math.sqrt(Math.max(dot(slopes[0], slopes[1]), 0));
      if (span < 2 && (span > 0.7 || width === reach)) break;
      width = Math.min(reach, width * Math.min(1.2 / span, 5));
    }
  });
  return compareRuns(point, runs[0], runs[1], particles);
}

/** The weighted mean of independent evidence from nearby points, which is evidence about their mean. */
export function pool(list: readonly Evidence[]): Evidence {
  const particles = list.reduce((sum, evidence) => sum + evidence.particles, 0);
  const mean = (name: Exclude<keyof Evidence, "particles">, power = 1): Float64Array => {
    const out = new Float64Array(list[0][name].length);
    for (const evidence of list) addScaled(out, evidence[name], (evidence.particles / particles) ** power);
    return out;
  };
  return {
    point: mean("point"),
    score: mean("score"),
    noise: mean("noise", 2),
    information: mean("information"),
    metric: mean("metric"),
    particles,
  };
}

/** Two runs share the true scores of the rows and differ in their noise, so products across them hold no noise. */
function compareRuns(
  point: Float64Array,
  first: Float64Array,
  second: Float64Array,
  particles: number,
): Evidence {
  const size = point.length;
  const [score, mean, gap] = [0, 1, 2].map(() => new Float64Array(size));
  const [metric, information] = [0, 1].map(() => new Float64Array(size * size));
  for (let at = 0; at < first.length; at += size) {
    for (let k = 0; k < size; k++) {
      score[k] += mean[k] = (first[at + k] + second[at + k]) / 2;
      gap[k] = (first[at + k] - second[at + k]) / 2;
    }
    addOuter(metric, mean, mean);
    addOuter(information, gap, gap, -1);
  }
  addScaled(information, metric);
  return { point, score, noise: noiseOfMean(first, second, size), information, metric, particles };
}

/** The covariance of the mean of two runs' sums over rows. Errors of nearby rows go together, so it sums blocks. */
function noiseOfMean(first: Float64Array, second: Float64Array, size: number): Float64Array {
  const rows = first.length / size;
  const block = Math.ceil(Math.sqrt(rows) / 2);
  const [noise, gap] = [new Float64Array(size * size), new Float64Array(size)];
  for (let row = 1, at = 0; row <= rows; row++) {
    for (let k = 0; k < size; k++, at++) gap[k] += (first[at] - second[at]) / 2;
    if (row % block > 0 && row < rows) continue;
    addOuter(noise, gap, gap);
    gap.fill(0);
  }
  return noise;
}
