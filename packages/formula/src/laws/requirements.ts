import { all, apply, combine, equal, less, lessOrEqual, subtract, sum } from "../terms/algebra.js";
import { lift, type Term } from "../terms/term.js";
import type { Requirement } from "./law.js";

/** How far probabilities may sum from 1, or a covariance be from symmetric, by rounding in their source. */
export const ROUNDING = 1e-8;

/** The values that an argument may take. */
export type Domain = (subject: string, values: readonly Term[]) => Requirement;

const least = (values: readonly Term[]): Term => combine(values, (a, b) => apply("min", a, b), Infinity);
const allPositive = (values: readonly Term[]): boolean => values.every((value) => value.positive);

export function isCount(value: Term): Term {
  return all([lessOrEqual(0, value), equal(value, apply("floor", value))]);
}

export function sumsToOne(values: readonly Term[]): Term {
  return lessOrEqual(apply("abs", subtract(sum(values), 1)), ROUNDING);
}

/** Nothing is tested here: a NaN spreads to the result by itself, and is then traced back. */
export const real: Domain = (subject, values) => ({ subject, values, holds: lift(1), must: "be finite" });

export const positive: Domain = (subject, values) => ({
  subject,
  values,
  holds: less(0, least(values)),
  must: "be above 0",
  assured: allPositive(values),
});

export const notNegative: Domain = (subject, values) => ({
  subject,
  values,
  holds: lessOrEqual(0, least(values)),
  must: "be 0 or more",
  assured: allPositive(values),
});

export const chance: Domain = (subject, values) => ({
  subject,
  values,
  holds: all([lessOrEqual(0, values[0]), lessOrEqual(values[0], 1)]),
  must: "lie from 0 to 1",
});

export const count: Domain = (subject, values) => ({
  subject,
  values,
  holds: isCount(values[0]),
  must: "be a whole number, 0 or more",
});

export const simplex: Domain = (subject, values) => ({
  subject,
  values,
  holds: all([lessOrEqual(0, least(values)), sumsToOne(values)]),
  must: "be probabilities that sum to 1",
});

/** What a law needs of one argument in order to have a variance. */
export function forVariance(subject: string, value: Term, holds: Term, bound: string): Requirement[] {
  return [{ subject, values: [value], holds, must: `be ${bound} for the variance that this method needs` }];
}
