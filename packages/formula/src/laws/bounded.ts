// Continuous laws on a half line, an interval or the simplex.
import * as laws from "@seqbayes/distributions";
import {
  add,
  all,
  apply,
  combine,
  complement,
  divide,
  equal,
  exp,
  less,
  lessOrEqual,
  log,
  multiply,
  negate,
  select,
  square,
  substitute,
  subtract,
  sum,
  unlessFailed,
} from "../terms/algebra.js";
import { AFFINE, degree } from "../terms/degree.js";
import { gradients } from "../terms/derivatives.js";
import { lift, PREVIOUS, STATE, type Term } from "../terms/term.js";
import type { Law, OwnSampler } from "./law.js";
import { forVariance, positive, real, ROUNDING } from "./requirements.js";
import { scalarLaw, timesLog, within } from "./scalar-law.js";

/** (x + w) - (x - w) is free of x, which gives uniform noise around a state its bound. */
function cancelStates(term: Term): Term {
  const flat = [STATE, PREVIOUS].every((role) => gradients([term], role)[0].size === 0);
  return flat && degree([term], () => true) <= AFFINE
    ? substitute([term], STATE | PREVIOUS, () => lift(0))[0]
    : term;
}

export const uniform: Law = scalarLaw({
  name: "uniform",
  family: "continuous",
  parameters: { low: real, high: real },
  prior: laws.uniform,
  at(low, high) {
    const width = cancelStates(subtract(high, low));
    const holds = unlessFailed(less(0, width), [low, high]);
    return {
      jointRequirements: [{ subject: "ends", values: [low, high], holds, must: "have low below high" }],
      logDensity: (x) => within(all([lessOrEqual(low, x), lessOrEqual(x, high)]), negate(log(width))),
      peak: () => negate(log(width)),
      draw: (noise) => add(low, multiply(width, noise.uniform())),
      moments: () => [multiply(0.5, add(low, high)), divide(square(width), 12)],
    };
  },
});

export const exponential: Law = scalarLaw({
  name: "exponential",
  family: "continuous",
  parameters: { rate: positive },
  prior: laws.exponential,
  at: (rate) => ({
    logDensity: (x) => within(lessOrEqual(0, x), subtract(log(rate), multiply(x, rate))),
    peak: () => log(rate),
    draw: (noise) => divide(negate(apply("log1p", negate(noise.uniform()))), rate),
    moments: () => [divide(1, rate), divide(1, square(rate))],
  }),
});

export const gamma: Law = scalarLaw({
  name: "gamma",
  family: "continuous",
  parameters: { shape: positive, rate: positive },
  prior: laws.gamma,
  at: (shape, rate) => ({
    logDensity(x) {
      const scaling = [multiply(shape, log(rate)), negate(apply("logGamma", shape))];
      return within(
        lessOrEqual(0, x),
        sum([...scaling, timesLog(subtract(shape, 1), x), negate(multiply(x, rate))]),
      );
    },
    peak: (logDensity) => select(less(shape, 1), Infinity, logDensity(divide(subtract(shape, 1), rate))),
    draw: (noise) => noise.drawn({ draw: laws.drawGamma, quantile: laws.gammaQuantile }, [shape, rate]),
    moments: () => [divide(shape, rate), divide(shape, square(rate))],
  }),
});

export const invgamma: Law = scalarLaw({
  name: "invgamma",
  family: "continuous",
  parameters: { shape: positive, scale: positive },
  prior: laws.invgamma,
  at: (shape, scale) => ({
    logDensity(x) {
      const falling = sum([apply("logGamma", shape), multiply(add(shape, 1), log(x)), divide(scale, x)]);
      return within(less(0, x), subtract(multiply(shape, log(scale)), falling));
    },
    peak: (logDensity) => logDensity(divide(scale, add(shape, 1))),
    draw: (noise) =>
      noise.drawn({ draw: laws.drawInvgamma, quantile: laws.invgammaQuantile }, [shape, scale]),
    moments() {
      const mean = divide(scale, subtract(shape, 1));
      return [
        mean,
        divide(square(mean), subtract(shape, 2)),
        forVariance("shape", shape, less(2, shape), "above 2"),
      ];
    },
  }),
});

/** The largest log density of shares with these shapes, which is infinite if any shape is below 1. */
function peakOfShares(shapes: readonly Term[], logDensity: (mode: Term[]) => Term): Term {
  const excess = subtract(sum(shapes), shapes.length);
  const mode = shapes.map((shape) =>
    select(equal(excess, 0), 1 / shapes.length, divide(subtract(shape, 1), excess)),
  );
  return select(all(shapes.map((shape) => lessOrEqual(1, shape))), logDensity(mode), Infinity);
}

export const beta: Law = scalarLaw({
  name: "beta",
  family: "continuous",
  parameters: { a: positive, b: positive },
  prior: laws.beta,
  at: (a, b) => ({
    logDensity: (x) =>
      within(
        all([lessOrEqual(0, x), lessOrEqual(x, 1)]),
        sum([
          timesLog(subtract(a, 1), x),
          timesLog(subtract(b, 1), complement(x)),
          negate(apply("logBeta", a, b)),
        ]),
      ),
    peak: (logDensity) => peakOfShares([a, b], ([mode]) => logDensity(apply("min", mode, 1))),
    draw: (noise) => noise.drawn({ draw: laws.drawBeta, quantile: laws.betaQuantile }, [a, b]),
    moments() {
      const total = add(a, b);
      return [divide(a, total), divide(multiply(a, b), multiply(square(total), add(total, 1)))];
    },
  }),
});

/** Logs of gamma draws, which do not all underflow when the shapes are tiny. */
const LOG_GAMMA: OwnSampler = {
  draw: (random, shape) => laws.drawLogGamma(random, shape),
  quantile(probability, shape) {
    const quantile = laws.gammaQuantile(probability, shape, 1);
    // Near 0 the distribution function is x^shape / Γ(shape + 1).
    return quantile < 1e-200
      ? (Math.log(probability) + laws.logGamma(shape + 1)) / shape
      : Math.log(quantile);
  },
};

/** The missing shares are pooled into one, which holds what the others leave. */
function dirichletLogDensity(
  x: readonly Term[],
  alpha: readonly Term[],
  present = x.map(() => lift(1)),
): Term {
  const share = (value: Term, shape: Term): Term =>
    subtract(timesLog(subtract(shape, 1), value), apply("logGamma", shape));
  const seen = x.map((value, k) => select(present[k], value, 0));
  const rest = subtract(1, sum(seen));
  const restShape = sum(alpha.map((shape, k) => select(present[k], 0, shape)));
  const complete = all(present);
  const inSupport = all([
    ...seen.map((value) => lessOrEqual(0, value)),
    lessOrEqual(-ROUNDING, rest),
    select(complete, lessOrEqual(rest, ROUNDING), 1),
  ]);
  const shares = x.map((value, k) => select(present[k], share(value, alpha[k]), 0));
  const pooled = select(complete, 0, share(apply("max", rest, 0), restShape));
  return within(inSupport, sum([apply("logGamma", sum(alpha)), ...shares, pooled]));
}

export const dirichlet: Law = {
  name: "dirichlet",
  family: "continuous",
  vector: true,
  parameters: { alpha: 1 },
  prior: ([alpha]) => laws.dirichlet(alpha),
  at: ([alpha]) => ({
    requirements: () => [positive("alpha", alpha)],
    logDensity: (x, present) => dirichletLogDensity(x, alpha, present && [...present]),
    peak: () => peakOfShares(alpha, (mode) => dirichletLogDensity(mode, alpha)),
    draw(noise) {
      const logs = alpha.map((shape) => noise.drawn(LOG_GAMMA, [shape]));
      const largest = combine(logs, (a, b) => apply("max", a, b), NaN);
      const weights = logs.map((value) => exp(subtract(value, largest)));
      const total = sum(weights);
      return weights.map((weight) => apply("max", divide(weight, total), Number.MIN_VALUE));
    },
    moments() {
      const total = sum(alpha);
      const mean = alpha.map((shape) => divide(shape, total));
      const row = (a: Term, i: number): Term[] =>
        mean.map((b, j) => divide(multiply(a, subtract(Number(i === j), b)), add(total, 1)));
      return { mean, covariance: mean.flatMap(row) };
    },
  }),
};
