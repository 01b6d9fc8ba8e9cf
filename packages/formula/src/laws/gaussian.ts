import * as laws from "@seqbayes/distributions";
import { toNested } from "@seqbayes/linalg";
import { once } from "@seqbayes/models";
import {
  add,
  all,
  apply,
  divide,
  dot,
  equal,
  exp,
  isExponential,
  less,
  log,
  multiply,
  negate,
  select,
  square,
  subtract,
  sum,
  unlessFailed,
} from "../terms/algebra.js";
import { lift, PARAM, PARTICLE, type Term } from "../terms/term.js";
import { factorize } from "./cholesky.js";
import type { Formulas, Law, Requirement } from "./law.js";
import { notNegative, real } from "./requirements.js";
import { scalarLaw, within } from "./scalar-law.js";

const LOG_ROOT_TWO_PI = 0.9189385332046728;

/** The law of `name[t] = value`. */
export const exact: Law = scalarLaw({
  name: "=",
  family: "gaussian",
  parameters: { value: real },
  at: (value) => ({
    logDensity: (x) => unlessFailed(within(equal(x, value), 0), [value]),
    probability: (x) => unlessFailed(equal(x, value), [value]),
    draw: () => value,
    moments: () => [value, 0],
  }),
});

/** A flat start. The structure that takes it lists its components, and gives them no mean or variance. */
export const diffuse: Law = scalarLaw({
  name: "diffuse",
  family: "gaussian",
  parameters: {},
  at: () => ({ logDensity: () => lift(0), draw: () => lift(NaN), moments: () => [0, 0] }),
});

/** Whether an sd may be 0 for some particles or rows and not for others. */
function mayCollapse(sd: Term): boolean {
  return !sd.positive && (sd.reads & ~PARAM) !== 0;
}

function normalPeak(sd: Term): Term {
  return subtract(-LOG_ROOT_TWO_PI, log(sd));
}

/** (residual / sd)². As a single exponential it is 0 for a residual of 0, however small the sd. */
function squaredDistance(residual: Term, sd: Term): Term {
  const isData = !(residual.reads & (PARAM | PARTICLE));
  if (!(isData && sd.positive && isExponential(sd))) return square(divide(residual, sd));
  return exp(add(multiply(2, log(apply("abs", residual))), multiply(-2, log(sd))));
}

function normalLogDensity(x: Term, mean: Term, sd: Term): Term {
  const distance = squaredDistance(subtract(x, mean), sd);
  const logDensity = sum([-LOG_ROOT_TWO_PI, negate(log(sd)), multiply(-0.5, distance)]);
  return mayCollapse(sd) ? select(equal(sd, 0), -Infinity, logDensity) : logDensity;
}

/** A collapsed law rules out every value but its mean, where the density would be infinite. */
function spread(subject: string, x: Term, mean: Term, sd: Term): Requirement[] {
  const holds = mayCollapse(sd) ? subtract(1, all([equal(sd, 0), equal(x, mean)])) : less(0, sd);
  return [{ subject, values: [sd], holds, must: "be above 0 to give a density", assured: sd.positive }];
}

function collapsed(sd: Term): Term {
  return sd.positive ? lift(0) : equal(sd, 0);
}

export const normal: Law = scalarLaw({
  name: "normal",
  family: "gaussian",
  parameters: { mean: real, sd: notNegative },
  prior: laws.normal,
  at: (mean, sd) => ({
    logDensity: (x) => normalLogDensity(x, mean, sd),
    singular: () => collapsed(sd),
    densityRequirements: ([x]) => spread("sd", x, mean, sd),
    peak: () => normalPeak(sd),
    draw: (noise) => add(mean, multiply(sd, noise.normal())),
    moments: () => [mean, square(sd)],
  }),
});

export const lognormal: Law = scalarLaw({
  name: "lognormal",
  family: "continuous",
  parameters: { meanlog: real, sdlog: notNegative },
  prior: laws.lognormal,
  at: (meanlog, sdlog) => ({
    logDensity: (x) => within(less(0, x), subtract(normalLogDensity(log(x), meanlog, sdlog), log(x))),
    singular: () => collapsed(sdlog),
    densityRequirements: ([x]) => spread("sdlog", log(x), meanlog, sdlog),
    peak: () => sum([normalPeak(sdlog), multiply(0.5, square(sdlog)), negate(meanlog)]),
    draw: (noise) => exp(add(meanlog, multiply(sdlog, noise.normal()))),
    moments() {
      const mean = exp(add(meanlog, multiply(0.5, square(sdlog))));
      return [mean, multiply(apply("expm1", square(sdlog)), square(mean))];
    },
  }),
});

export const mvnormal: Law = {
  name: "mvnormal",
  family: "gaussian",
  vector: true,
  parameters: { mean: 1, covariance: 2 },
  prior: ([mean, covariance]) =>
    laws.mvnormal(mean, toNested(Float64Array.from(covariance), mean.length, mean.length)),
  at: ([mean, covariance]) => mvnormalFormulas(mean, covariance),
};

function mvnormalFormulas(mean: readonly Term[], covariance: readonly Term[]): Formulas {
  const size = mean.length;
  const factor = once(() => factorize(covariance, size));
  const condition = (holds: Term, must: string): Requirement => ({
    subject: "covariance",
    values: covariance,
    holds,
    must,
  });
  const peak = (roots: readonly Term[], count: Term): Term =>
    subtract(multiply(-LOG_ROOT_TWO_PI, count), sum(roots.map(log)));

  function logDensity(x: readonly Term[], present: readonly Term[] = mean.map(() => lift(1))): Term {
    // A missing entry becomes an independent standard normal that sits at its mean.
    const masked = covariance.map((entry, at) => {
      const [i, j] = [Math.floor(at / size), at % size];
      return select(all([present[i], present[j]]), entry, Number(i === j));
    });
    const { rows, roots } = masked.every((entry, at) => entry === covariance[at])
      ? factor()
      : factorize(masked, size);
    const whitened: Term[] = [];
    rows.forEach((row, i) => {
      const residual = select(present[i], subtract(x[i], mean[i]), 0);
      whitened.push(divide(subtract(residual, dot(whitened, row)), roots[i]));
    });
    return add(peak(roots, sum(present)), multiply(-0.5, sum(whitened.map(square))));
  }

  return {
    requirements: () => [
      real("mean", mean),
      condition(factor().symmetric, "be symmetric"),
      condition(factor().semidefinite, "be positive semidefinite"),
    ],
    logDensity,
    singular: () => all([factor().semidefinite, subtract(1, factor().definite)]),
    densityRequirements: () => [condition(factor().definite, "be positive definite to give a density")],
    peak: () => peak(factor().roots, lift(size)),
    draw(noise) {
      const { rows, roots } = factor();
      const normals = mean.map(() => noise.normal());
      return mean.map((centre, i) => add(centre, dot([...rows[i], roots[i]], normals)));
    },
    moments: () => ({ mean, covariance: factor().covariance }),
  };
}
