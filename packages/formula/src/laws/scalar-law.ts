import type { Distribution } from "@seqbayes/distributions";
import { equal, less, log, multiply, select } from "../terms/algebra.js";
import { lift, type Operand, type Term } from "../terms/term.js";
import type { Formulas, Law, Noise, Requirement } from "./law.js";
import type { Domain } from "./requirements.js";

/** {@link Formulas} for a law of numbers. */
interface ScalarFormulas extends Pick<Formulas, "singular" | "densityRequirements" | "probability"> {
  logDensity(x: Term): Term;
  /** Default: 0, which bounds every log probability. */
  peak?(logDensity: (x: Term) => Term): Term;
  draw(noise: Noise): Term;
  moments(): readonly [mean: Operand, variance: Operand, requirements?: Requirement[]];
  /** Conditions that tie arguments together. */
  readonly jointRequirements?: readonly Requirement[];
}

interface ScalarLaw extends Pick<Law, "name" | "family" | "period" | "categories"> {
  readonly parameters: Readonly<Record<string, Domain>>;
  prior?(...args: number[]): Distribution<number>;
  at(...args: Term[]): ScalarFormulas;
}

/** A law whose value and arguments are all numbers. */
export function scalarLaw({ parameters, prior, at, ...traits }: ScalarLaw): Law {
  const domains = Object.entries(parameters);
  return {
    ...traits,
    parameters: Object.fromEntries(domains.map(([name]) => [name, 0])),
    prior: prior && ((args) => prior(...args.flat())),
    at(args) {
      const { logDensity, peak, draw, moments, jointRequirements = [], ...rest } = at(...args.flat());
      return {
        ...rest,
        requirements: () => [
          ...domains.map(([name, domain], k) => domain(name, args[k])),
          ...jointRequirements,
        ],
        logDensity: ([x]) => logDensity(x),
        peak: () => peak?.(logDensity) ?? lift(0),
        draw: (noise) => [draw(noise)],
        moments() {
          const [mean, variance, requirements] = moments();
          return { mean: [lift(mean)], covariance: [lift(variance)], requirements };
        },
      };
    },
  };
}

/** A log density that is -Infinity, with no slope, outside its support. */
export function within(inSupport: Term, logDensity: Operand): Term {
  return select(inSupport, logDensity, -Infinity);
}

/** a × log b, where 0 × log 0 is 0. */
export function timesLog(a: Term, b: Term): Term {
  if (b.positive) return multiply(a, log(b));
  const atZero = select(equal(a, 0), 0, select(less(a, 0), Infinity, -Infinity));
  return select(equal(b, 0), atZero, multiply(a, log(b)));
}
