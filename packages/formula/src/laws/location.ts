// Laws with a location and a spread.
import * as laws from "@seqbayes/distributions";
import {
  add,
  apply,
  call,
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
  subtract,
  sum,
} from "../terms/algebra.js";
import { lift, type Term } from "../terms/term.js";
import type { Law } from "./law.js";
import { forVariance, notNegative, positive, real } from "./requirements.js";
import { scalarLaw, timesLog } from "./scalar-law.js";

const EULER = 0.5772156649015329;

function standardize(x: Term, location: Term, scale: Term): Term {
  return divide(subtract(x, location), scale);
}

function shift(standard: Term, location: Term, scale: Term): Term {
  return add(location, multiply(scale, standard));
}

export const student: Law = scalarLaw({
  name: "student",
  family: "continuous",
  parameters: { df: positive, location: real, scale: positive },
  prior: laws.student,
  at(df, location, scale) {
    const peak = (): Term =>
      negate(sum([apply("logBeta", multiply(0.5, df), 0.5), multiply(0.5, log(df)), log(scale)]));
    const fall = (x: Term): Term => apply("log1p", divide(square(standardize(x, location, scale)), df));
    return {
      logDensity: (x) => subtract(peak(), multiply(multiply(0.5, add(df, 1)), fall(x))),
      peak,
      draw: (noise) =>
        noise.drawn({ draw: laws.drawStudent, quantile: laws.studentQuantile }, [df, location, scale]),
      moments: () => [
        location,
        multiply(divide(df, subtract(df, 2)), square(scale)),
        forVariance("df", df, less(2, df), "above 2"),
      ],
    };
  },
});

export const cauchy: Law = scalarLaw({
  name: "cauchy",
  family: "continuous",
  parameters: { location: real, scale: positive },
  prior: laws.cauchy,
  at(location, scale) {
    const peak = (): Term => subtract(-Math.log(Math.PI), log(scale));
    return {
      logDensity: (x) => subtract(peak(), apply("log1p", square(standardize(x, location, scale)))),
      peak,
      draw: (noise) =>
        shift(apply("tan", multiply(Math.PI, subtract(noise.uniform(), 0.5))), location, scale),
      moments: () => [location, Infinity, forVariance("variance", lift(Infinity), lift(0), "finite")],
    };
  },
});

export const laplace: Law = scalarLaw({
  name: "laplace",
  family: "continuous",
  parameters: { location: real, scale: positive },
  prior: laws.laplace,
  at(location, scale) {
    const peak = (): Term => subtract(-Math.LN2, log(scale));
    return {
      logDensity: (x) => subtract(peak(), apply("abs", standardize(x, location, scale))),
      peak,
      draw(noise) {
        const u = noise.uniform();
        const below = log(multiply(2, apply("min", u, subtract(1, u))));
        return shift(select(less(u, 0.5), below, negate(below)), location, scale);
      },
      moments: () => [location, multiply(2, square(scale))],
    };
  },
});

/** log(1 + w) / w, by its series near 0, so that its derivatives hold at a shape of 0. */
function logRatio(w: Term): Term {
  const series = [6, 5, 4, 3, 2, 1].reduce((rest, k) => subtract(1 / k, multiply(w, rest)), lift(0));
  return select(less(apply("abs", w), 1e-3), series, divide(apply("log1p", w), w));
}

/** (Γ(1 - shape) - 1) / shape, likewise. */
function gevMean(shape: Term): Term {
  const series = add(EULER, multiply(EULER ** 2 / 2 + Math.PI ** 2 / 12, shape));
  const closed = divide(apply("expm1", apply("logGamma", subtract(1, shape))), shape);
  return select(less(apply("abs", shape), 1e-5), series, closed);
}

const gevVariance = (shape: number): number =>
  Number.isFinite(shape) ? laws.gev(0, 1, shape).variance : NaN;

export const gev: Law = scalarLaw({
  name: "gev",
  family: "continuous",
  parameters: { location: real, scale: positive, shape: real },
  prior: laws.gev,
  at: (location, scale, shape) => ({
    logDensity(x) {
      const z = standardize(x, location, scale);
      const w = multiply(shape, z);
      const gumbel = multiply(z, logRatio(w));
      const tail = exp(negate(gumbel));
      const logDensity = negate(sum([log(scale), multiply(add(1, shape), gumbel), tail]));
      // Written so that a NaN takes the second branch, and is reported.
      return select(lessOrEqual(w, -1), -Infinity, select(equal(tail, Infinity), -Infinity, logDensity));
    },
    peak() {
      const rise = add(1, shape);
      return select(less(shape, -1), Infinity, subtract(subtract(timesLog(rise, rise), rise), log(scale)));
    },
    draw(noise) {
      const gumbel = negate(log(negate(log(noise.uniform()))));
      const stretched = divide(apply("expm1", multiply(shape, gumbel)), shape);
      return shift(select(equal(shape, 0), gumbel, stretched), location, scale);
    },
    moments: () => [
      shift(gevMean(shape), location, scale),
      multiply(call(gevVariance, [shape]), square(scale)),
      forVariance("shape", shape, less(shape, 0.5), "below 0.5"),
    ],
  }),
});

const angleVariance = (concentration: number): number =>
  concentration >= 0 && concentration < Infinity ? laws.vonmises(0, concentration).variance : NaN;

export const vonmises: Law = scalarLaw({
  name: "vonmises",
  family: "continuous",
  period: 2 * Math.PI,
  parameters: { mean: real, concentration: notNegative },
  prior: laws.vonmises,
  at(mean, concentration) {
    const peak = (): Term => subtract(-Math.log(2 * Math.PI), apply("logScaledBessel", concentration));
    const haversine = (x: Term): Term => square(apply("sin", multiply(0.5, subtract(x, mean))));
    return {
      logDensity: (x) => subtract(peak(), multiply(multiply(2, concentration), haversine(x))),
      peak,
      draw: (noise) =>
        noise.drawn({ draw: laws.drawVonmises, quantile: laws.vonmisesQuantile }, [mean, concentration]),
      moments: () => [mean, call(angleVariance, [concentration])],
    };
  },
});
