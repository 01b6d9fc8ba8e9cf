// Symbolic derivatives in forward mode. Reverse mode would multiply the NaN of a branch not taken by 0.
import {
  add,
  apply,
  divide,
  equal,
  exp,
  less,
  lessOrEqual,
  log,
  lookup,
  multiply,
  negate,
  power,
  select,
  sqrt,
  square,
  subtract,
} from "./algebra.js";
import type { Operation } from "./operations.js";
import { foldTerms, isConstant, lift, type Operand, resultsOf, type Term } from "./term.js";

/** The derivatives that are not zero, by the index of the leaf. */
export type Gradient = ReadonlyMap<number, Term>;

type Partials = (a: Term, self: Term, b: Term) => readonly Operand[];

/** The derivative in each operand. An operation with no entry is a step function. */
const PARTIALS: Partial<Record<Operation, Partials>> = {
  add: () => [1, 1],
  subtract: () => [1, -1],
  multiply: (a, _, b) => [b, a],
  divide: (_, self, b) => [divide(1, b), divide(negate(self), b)],
  pow: (a, self, b) => [
    multiply(b, power(a, subtract(b, 1))),
    select(equal(a, 0), 0, multiply(self, log(a))),
  ],
  modulo: (a, _, b) => [1, negate(apply("floor", divide(a, b)))],
  abs: (a) => [subtract(less(0, a), less(a, 0))],
  sqrt: (_, self) => [divide(0.5, self)],
  cbrt: (_, self) => [divide(1 / 3, square(self))],
  exp: (_, self) => [self],
  expm1: (a) => [exp(a)],
  log: (a) => [divide(1, a)],
  log1p: (a) => [divide(1, add(1, a))],
  log2: (a) => [divide(Math.LOG2E, a)],
  log10: (a) => [divide(Math.LOG10E, a)],
  sin: (a) => [apply("cos", a)],
  cos: (a) => [negate(apply("sin", a))],
  tan: (_, self) => [add(1, square(self))],
  asin: (a) => [divide(1, sqrt(subtract(1, square(a))))],
  acos: (a) => [divide(-1, sqrt(subtract(1, square(a))))],
  atan: (a) => [divide(1, add(1, square(a)))],
  atan2: (a, _, b) => [b, negate(a)].map((top) => divide(top, add(square(a), square(b)))),
  hypot: (a, self, b) => [divide(a, self), divide(b, self)],
  sinh: (a) => [apply("cosh", a)],
  cosh: (a) => [apply("sinh", a)],
  tanh: (_, self) => [subtract(1, square(self))],
  asinh: (a) => [divide(1, sqrt(add(square(a), 1)))],
  acosh: (a) => [divide(1, sqrt(subtract(square(a), 1)))],
  atanh: (a) => [divide(1, subtract(1, square(a)))],
  logistic: (a, self) => [multiply(self, apply("logistic", negate(a)))],
  softplus: (a) => [apply("logistic", a)],
  unlessNaN: () => [1, 0],
  logBeta: (a, _, b) => [a, b].map((shape) => subtract(apply("digamma", shape), apply("digamma", add(a, b)))),
  logGamma: (a) => [apply("digamma", a)],
  digamma: (a) => [apply("trigamma", a)],
  logScaledBessel: (a) => [subtract(apply("besselRatio", a), 1)],
  besselRatio: (a, self) => [select(equal(a, 0), 0.5, subtract(subtract(1, square(self)), divide(self, a)))],
};

/** The gradient of each term in the leaves of one role. */
export function gradients(terms: readonly Term[], role: number): Gradient[] {
  const none: Gradient = new Map();
  return resultsOf(
    terms,
    foldTerms(terms, gradientOf, (term) => (term.reads & role ? undefined : none)),
  );
}

/** The derivative of each term in each of the listed leaves, row by row. */
export function jacobian(terms: readonly Term[], role: number, indices: readonly number[]): Term[] {
  const zero = lift(0);
  return gradients(terms, role).flatMap((gradient) => indices.map((index) => gradient.get(index) ?? zero));
}

function gradientOf(term: Term, inner: readonly Gradient[]): Gradient {
  if (term.op === "leaf") return new Map([[term.value, lift(1)]]);
  const derivative = derivativeRule(term);
  const zero = lift(0);
  const gradient = new Map<number, Term>();
  for (const index of new Set(inner.flatMap((operand) => [...operand.keys()]))) {
    const found = derivative(inner.map((operand) => operand.get(index) ?? zero));
    if (!isConstant(found, 0)) gradient.set(index, found);
  }
  return gradient;
}

/** The derivative of a term, given those of its operands. */
function derivativeRule(term: Term): (inner: readonly Term[]) => Term {
  const [a, b] = term.operands;
  if (term.op === "select") return ([, then, otherwise]) => select(a, then, otherwise);
  if (term.op === "lookup") return ([, ...entries]) => sparseLookup(a, entries);
  if (term.op === "min" || term.op === "max") {
    const takesFirst = term.op === "min" ? lessOrEqual(a, b) : lessOrEqual(b, a);
    return ([first, second]) => select(takesFirst, first, second);
  }
  if (term.op === "multiply" && a === b) return ([inner]) => chain(multiply(2, a), inner);
  const partials = PARTIALS[term.op as Operation]?.(a, term, b) ?? [];
  return (inner) => partials.reduce<Term>((total, outer, k) => add(total, chain(outer, inner[k])), lift(0));
}

/** outer × inner, which stays 0 on a branch where inner is 0, even if outer is infinite there. */
function chain(outer: Operand, inner: Term): Term {
  if (isConstant(inner, 0)) return inner;
  const [condition, then, otherwise] = inner.operands;
  if (inner.op !== "select" || !(isConstant(then, 0) || isConstant(otherwise, 0)))
    return multiply(outer, inner);
  return select(condition, chain(outer, then), chain(outer, otherwise));
}

function sparseLookup(index: Term, entries: readonly Term[]): Term {
  const live = entries.flatMap((entry, k) => (isConstant(entry, 0) ? [] : [k]));
  if (live.length === 0) return lift(0);
  return live.length === 1 ? select(equal(index, live[0]), entries[live[0]], 0) : lookup(index, entries);
}
