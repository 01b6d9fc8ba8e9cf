import * as laws from "@seqbayes/distributions";
import {
  add,
  all,
  apply,
  complement,
  divide,
  dot,
  equal,
  less,
  lessOrEqual,
  log,
  lookup,
  multiply,
  negate,
  select,
  square,
  subtract,
  sum,
} from "../terms/algebra.js";
import { lift, type Term } from "../terms/term.js";
import type { Law } from "./law.js";
import { chance, count, isCount, notNegative, positive, simplex } from "./requirements.js";
import { scalarLaw, timesLog, within } from "./scalar-law.js";

function logFactorial(n: Term): Term {
  return apply("logGamma", add(n, 1));
}

export const poisson: Law = scalarLaw({
  name: "poisson",
  family: "discrete",
  parameters: { rate: notNegative },
  at: (rate) => ({
    logDensity: (x) => within(isCount(x), sum([timesLog(x, rate), negate(rate), negate(logFactorial(x))])),
    draw: (noise) => noise.drawn({ draw: laws.drawPoisson, quantile: laws.poissonQuantile }, [rate]),
    moments: () => [rate, rate],
  }),
});

export const negbinomial: Law = scalarLaw({
  name: "negbinomial",
  family: "discrete",
  parameters: { mean: notNegative, size: positive },
  at: (mean, size) => ({
    logDensity(x) {
      const total = add(x, size);
      const falling = [
        apply("logBeta", size, add(x, 1)),
        log(total),
        multiply(x, log(size)),
        multiply(total, apply("log1p", divide(mean, size))),
      ];
      return within(isCount(x), subtract(timesLog(x, mean), sum(falling)));
    },
    draw: (noise) =>
      noise.drawn({ draw: laws.drawNegbinomial, quantile: laws.negbinomialQuantile }, [mean, size]),
    moments: () => [mean, add(mean, divide(square(mean), size))],
  }),
});

export const binomial: Law = scalarLaw({
  name: "binomial",
  family: "discrete",
  parameters: { n: count, p: chance },
  at: (n, p) => ({
    logDensity(x) {
      const failures = subtract(n, x);
      const ways = subtract(subtract(logFactorial(n), logFactorial(x)), logFactorial(failures));
      const inSupport = all([isCount(x), lessOrEqual(x, n)]);
      return within(inSupport, sum([ways, timesLog(x, p), timesLog(failures, complement(p))]));
    },
    draw: (noise) => noise.drawn({ draw: laws.drawBinomial, quantile: laws.binomialQuantile }, [n, p]),
    moments: () => [multiply(n, p), multiply(multiply(n, p), complement(p))],
  }),
});

export const bernoulli: Law = scalarLaw({
  name: "bernoulli",
  family: "discrete",
  parameters: { p: chance },
  categories: () => 2,
  at(p) {
    const logOf = (side: Term): Term => timesLog(lift(1), side);
    return {
      logDensity: (x) => select(equal(x, 1), logOf(p), within(equal(x, 0), logOf(complement(p)))),
      probability: (x) => select(equal(x, 1), p, select(equal(x, 0), complement(p), 0)),
      draw: (noise) => less(complement(p), noise.uniform()),
      moments: () => [p, multiply(p, complement(p))],
    };
  },
});

export const categorical: Law = {
  name: "categorical",
  family: "discrete",
  parameters: { p: 1 },
  categories: ([p]) => p.length,
  at: ([p]) => ({
    requirements: () => [simplex("p", p)],
    logDensity([x]) {
      const chosen = lookup(x, p);
      return within(less(0, chosen), log(chosen));
    },
    probability: (x) => select(less(x, p.length), lookup(x, p), 0),
    peak: () => lift(0),
    draw(noise) {
      let total = lift(0);
      const running = p.map((share) => (total = add(total, share)));
      // Scaling by the total keeps a last category of probability 0 from being drawn after rounding.
      const u = multiply(total, noise.uniform());
      return [sum(running.slice(0, -1).map((edge) => less(edge, u)))];
    },
    moments() {
      const mean = dot(
        p,
        p.map((_, k) => lift(k)),
      );
      return {
        mean: [mean],
        covariance: [
          dot(
            p,
            p.map((_, k) => square(subtract(k, mean))),
          ),
        ],
      };
    },
  }),
};
