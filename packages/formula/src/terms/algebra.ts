// Builders of terms that simplify as they go, so that a program makes few passes over the particles. A
// product keeps its particle-free factor first, where it merges with the next such factor.
import type { ElementFunction } from "@seqbayes/linalg";
import { ALWAYS_DEFINED, applyOperation, COMPARISONS, type Operation } from "./operations.js";
import {
  foldTerms,
  isConstant,
  lift,
  type Operand,
  readsOf,
  resultsOf,
  same,
  type Term,
  varies,
} from "./term.js";

/** Sums up to this long are added in the order written. Longer ones are halved, which keeps them shallow. */
const SHORT_SUM = 16;

/** An operation as it stands, but for folding constants and moving it inside a table. */
export function apply(op: Operation, ...operands: Operand[]): Term {
  return node(op, operands.map(lift));
}

function node(op: Operation, operands: readonly Term[]): Term {
  const reads = readsOf(operands);
  if (reads === 0)
    return lift(
      applyOperation(
        op,
        operands.map(({ value }) => value),
      ),
    );
  const canFail = !ALWAYS_DEFINED.includes(op) || operands.some((operand) => operand.canFail);
  const [positive, depth] = [isPositive(op, operands), depthAbove(operands)];
  return insideTable(op, operands) ?? { op, operands, reads, value: 0, positive, canFail, depth };
}

function depthAbove(operands: readonly Term[]): number {
  return 1 + operands.reduce((deepest, { depth }) => Math.max(deepest, depth), 0);
}

function isPositive(op: Operation, operands: readonly Term[]): boolean {
  if (op === "exp" || op === "logistic") return true;
  if (op === "max") return operands.some((operand) => operand.positive);
  if (op === "select" || op === "lookup") return operands.slice(1).every((operand) => operand.positive);
  const keepsSign = op === "add" || op === "multiply" || op === "divide" || op === "sqrt" || op === "min";
  return keepsSign && operands.every((operand) => operand.positive);
}

/** log(sd[s]) is (log sd)[s], which costs a particle one choice and no logarithm. */
function insideTable(op: Operation, operands: readonly Term[]): Term | undefined {
  // A comparison stays outside, where it still gives 0 for an index that is out of range.
  if (op === "lookup" || COMPARISONS.includes(op)) return undefined;
  const tables = operands.filter(varies);
  const choice = tables[0]?.op;
  if (choice !== "lookup" && choice !== "select") return undefined;
  const [index, ...entries] = tables[0].operands;
  const fits = ({ op: kind, operands: [other, ...rest] }: Term): boolean =>
    kind === choice && same(other, index) && rest.length === entries.length && !rest.some(varies);
  if (!tables.every(fits)) return undefined;
  const entry = (k: number): Term[] =>
    operands.map((operand) => (varies(operand) ? operand.operands[k + 1] : operand));
  return rebuild(choice, [index, ...entries.map((_, k) => rebuild(op, entry(k)))]);
}

/** A function from outside the language, applied particle by particle. */
export function call(run: ElementFunction, operands: readonly Term[]): Term {
  const reads = readsOf(operands);
  if (reads === 0) return lift(run(...operands.map(({ value }) => value)));
  return {
    op: "call",
    apply: run,
    operands,
    reads,
    value: 0,
    positive: false,
    canFail: true,
    depth: depthAbove(operands),
  };
}

export function add(left: Operand, right: Operand): Term {
  const [a, b] = [lift(left), lift(right)];
  if (isConstant(a, 0)) return b;
  return isConstant(b, 0) ? a : node("add", [a, b]);
}

export function subtract(left: Operand, right: Operand): Term {
  const [a, b] = [lift(left), lift(right)];
  if (isConstant(b, 0)) return a;
  if (a.reads !== 0 && same(a, b)) return lift(0);
  return isConstant(a, 0) ? negate(b) : node("subtract", [a, b]);
}

export function negate(a: Operand): Term {
  return multiply(-1, a);
}

export function multiply(left: Operand, right: Operand): Term {
  const [a, b] = [lift(left), lift(right)];
  if (isConstant(a) && isConstant(b)) return lift(a.value * b.value + 0);
  if (isConstant(b) || (varies(a) && !varies(b))) return multiply(b, a);
  if (isConstant(a, 0)) return a;
  if (isConstant(a, 1)) return b;
  const scaled = scaledParts(b);
  if (scaled && !varies(a)) return multiply(multiply(a, scaled[0]), scaled[1]);
  return node("multiply", [a, b]);
}

/** The two factors of (something free of the particle) × (something that is not). */
function scaledParts(term: Term): readonly Term[] | undefined {
  return term.op === "multiply" && varies(term) && !varies(term.operands[0]) ? term.operands : undefined;
}

/** Whether the term is an exponential, perhaps scaled, whose powers cost no more than it does. */
export function isExponential(term: Term): boolean {
  return (scaledParts(term)?.[1] ?? term).op === "exp";
}

export function divide(left: Operand, right: Operand): Term {
  const [a, b] = [lift(left), lift(right)];
  if (isConstant(a) && isConstant(b)) return lift(a.value / b.value);
  if (isConstant(a, 0)) return a;
  if (isConstant(b) && Number.isInteger(Math.log2(Math.abs(b.value)))) return multiply(1 / b.value, a);
  if (b.op === "exp") return multiply(a, exp(negate(b.operands[0])));
  if (isExponential(b)) return divide(divide(a, b.operands[0]), b.operands[1]);
  return node("divide", [a, b]);
}

export function square(operand: Operand): Term {
  const a = lift(operand);
  if (a.op === "sqrt" && a.operands[0].positive) return a.operands[0];
  if (a.op === "exp") return exp(multiply(2, a.operands[0]));
  return isExponential(a) ? multiply(square(a.operands[0]), square(a.operands[1])) : node("multiply", [a, a]);
}

export function sqrt(a: Term): Term {
  return a.op === "exp" ? exp(multiply(0.5, a.operands[0])) : node("sqrt", [a]);
}

export function exp(a: Term): Term {
  return a.op === "log" && a.operands[0].positive ? a.operands[0] : node("exp", [a]);
}

export function log(a: Term): Term {
  const [first, second] = a.operands;
  if (a.op === "exp") return first;
  if (a.op === "sqrt") return multiply(0.5, log(first));
  if (a.op === "logistic") return negate(node("softplus", [negate(first)]));
  return isExponential(a) ? add(log(first), log(second)) : node("log", [a]);
}

/** 1 - p, without the cancellation where p is a logistic. */
export function complement(p: Term): Term {
  return p.op === "logistic" ? node("logistic", [negate(p.operands[0])]) : subtract(1, p);
}

export function power(base: Term, exponent: Term): Term {
  if (isConstant(base) && isConstant(exponent)) return node("pow", [base, exponent]);
  const { value } = exponent;
  if (isConstant(exponent, 0.5)) return sqrt(base);
  if (isConstant(exponent) && Number.isInteger(value) && Math.abs(value) <= 64) {
    if (value < 0) return divide(1, power(base, lift(-value)));
    if (value < 2) return value === 0 ? lift(1) : base;
    const even = square(power(base, lift(value >> 1)));
    return value % 2 === 0 ? even : multiply(even, base);
  }
  if (base.positive && (varies(base) || varies(exponent))) return exp(multiply(exponent, log(base)));
  return node("pow", [base, exponent]);
}

export function less(a: Operand, b: Operand): Term {
  return apply("less", a, b);
}

export function lessOrEqual(a: Operand, b: Operand): Term {
  return apply("lessOrEqual", a, b);
}

export function equal(a: Operand, b: Operand): Term {
  return apply("equal", a, b);
}

/** 1 where every condition is 1, and 0 where any is 0. */
export function all(conditions: readonly Term[]): Term {
  return combine(particleFreeFirst(conditions), multiply, 1);
}

export function select(condition: Term, then: Operand, otherwise: Operand): Term {
  const [a, b] = [lift(then), lift(otherwise)];
  if (isConstant(condition)) return condition.value !== 0 ? a : b;
  return same(a, b) ? a : node("select", [condition, a, b]);
}

/** The value, or NaN where a witness is NaN: a comparison or a choice would otherwise hide the fault. */
export function unlessFailed(value: Term, witnesses: readonly Term[]): Term {
  return witnesses.reduce(
    (kept, witness) => (witness.canFail ? node("unlessNaN", [kept, witness]) : kept),
    value,
  );
}

/** The entry that `index` names, from 0, or NaN when it names none. */
export function lookup(index: Term, entries: readonly Term[]): Term {
  return isConstant(index) ? (entries[index.value] ?? lift(NaN)) : node("lookup", [index, ...entries]);
}

/** The sum, with the terms that are free of the particle added first. */
export function sum(terms: readonly Operand[]): Term {
  return combine(particleFreeFirst(terms.map(lift).filter((term) => !isConstant(term, 0))), add, 0);
}

export function dot(a: readonly Term[], b: readonly Term[]): Term {
  return sum(a.map((term, k) => multiply(term, b[k])));
}

/** Joins terms by an associative operation, in a tree that stays shallow. */
export function combine(terms: readonly Term[], join: (a: Term, b: Term) => Term, empty: number): Term {
  if (terms.length <= SHORT_SUM) return terms.length === 0 ? lift(empty) : terms.reduce((a, b) => join(a, b));
  const half = terms.length >> 1;
  return join(combine(terms.slice(0, half), join, empty), combine(terms.slice(half), join, empty));
}

function particleFreeFirst(terms: readonly Term[]): Term[] {
  return [...terms.filter((term) => !varies(term)), ...terms.filter(varies)];
}

/** Any operation, through the builder that simplifies it. */
export function rebuild(op: Operation, operands: readonly Term[]): Term {
  const [a, b, c] = operands;
  switch (op) {
    case "add":
      return add(a, b);
    case "subtract":
      return subtract(a, b);
    case "multiply":
      return multiply(a, b);
    case "divide":
      return divide(a, b);
    case "pow":
      return power(a, b);
    case "sqrt":
      return sqrt(a);
    case "exp":
      return exp(a);
    case "log":
      return log(a);
    case "select":
      return select(a, b, c);
    case "lookup":
      return lookup(a, operands.slice(1));
    default:
      return node(op, operands);
  }
}

/** The terms with each leaf of the given roles replaced. */
export function substitute(terms: readonly Term[], roles: number, replace: (leaf: Term) => Term): Term[] {
  const results = foldTerms<Term>(
    terms,
    (term, operands) => {
      if (term.op === "leaf") return replace(term);
      return term.apply ? call(term.apply, operands) : rebuild(term.op as Operation, operands);
    },
    (term) => (term.reads & roles ? undefined : term),
  );
  return resultsOf(terms, results);
}
