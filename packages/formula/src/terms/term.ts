import type { ElementFunction } from "@seqbayes/linalg";
import type { Operation } from "./operations.js";

// What a leaf stands for, as bits, so that one number tells everything that a term reads.
export const PARAM = 1;
export const TIME = 2;
export const INPUT = 4;
export const OBSERVED = 8;
/** An observation at the row before, numbered as in `System.lagged`. */
export const LAGGED = 16;
export const STATE = 32;
export const PREVIOUS = 64;
/** Random numbers: standard normal, uniform, and those that a law's own sampler has drawn. */
export const NORMAL = 128;
export const UNIFORM = 256;
export const DRAWN = 512;

/** Whatever changes from row to row. */
export const ROW = TIME | INPUT | OBSERVED | LAGGED;
/** Whatever changes from particle to particle. */
export const PARTICLE = STATE | PREVIOUS | NORMAL | UNIFORM | DRAWN;

/** One scalar of a model, as an immutable tree whose branches may be shared. */
export interface Term {
  readonly op: Operation | "constant" | "leaf" | "call";
  readonly operands: readonly Term[];
  /** The roles of all its leaves. */
  readonly reads: number;
  /** The number of a constant, or the index of a leaf within its role. */
  readonly value: number;
  /** Whether it is known to be above 0, barring NaN and underflow. */
  readonly positive: boolean;
  /** Whether it may be NaN although its leaves are finite. */
  readonly canFail: boolean;
  /** The longest chain of operations in it. */
  readonly depth: number;
  /** The function of a `call`, which has no derivative. */
  readonly apply?: ElementFunction;
}

/** A term, or a number that stands for a constant. */
export type Operand = Term | number;

export function lift(operand: Operand): Term {
  if (typeof operand !== "number") return operand;
  return {
    op: "constant",
    operands: [],
    reads: 0,
    value: operand,
    positive: operand > 0,
    canFail: Number.isNaN(operand),
    depth: 0,
  };
}

export function leaf(role: number, index = 0, positive = false): Term {
  return { op: "leaf", operands: [], reads: role, value: index, positive, canFail: false, depth: 0 };
}

/** The leaves numbered from `start`. */
export function leaves(role: number, count: number, start = 0): Term[] {
  return Array.from({ length: count }, (_, k) => leaf(role, start + k));
}

export function isConstant(term: Term, value?: number): boolean {
  return term.op === "constant" && (value === undefined || term.value === value);
}

export function varies(term: Term): boolean {
  return (term.reads & PARTICLE) !== 0;
}

/** Whether two terms are plainly equal. It does not look inside operations. */
export function same(a: Term, b: Term): boolean {
  return a === b || (a.operands.length === 0 && a.op === b.op && a.reads === b.reads && a.value === b.value);
}

/** Everything that any of the terms reads. */
export function readsOf(terms: readonly Term[]): number {
  return terms.reduce((roles, term) => roles | term.reads, 0);
}

/**
 * Computes a result for each distinct term, operands first and without recursion.
 * @param shortcut May give a term's result at once, and so skip its operands.
 */
export function foldTerms<Result>(
  roots: readonly Term[],
  combine: (term: Term, operands: Result[]) => Result,
  shortcut: (term: Term) => Result | undefined = () => undefined,
): Map<Term, Result> {
  const results = new Map<Term, Result>();
  const entered = new Set<Term>();
  const stack = roots.toReversed();
  for (let term = stack.pop(); term !== undefined; term = stack.pop()) {
    if (results.has(term)) continue;
    if (entered.has(term)) {
      results.set(term, combine(term, resultsOf(term.operands, results)));
      continue;
    }
    const known = shortcut(term);
    if (known !== undefined) {
      results.set(term, known);
      continue;
    }
    entered.add(term);
    stack.push(term);
    for (const operand of term.operands) stack.push(operand);
  }
  return results;
}

/** What {@link foldTerms} found for some of the terms that it met. */
export function resultsOf<Result>(terms: readonly Term[], results: ReadonlyMap<Term, Result>): Result[] {
  return terms.map((term) => results.get(term) as Result);
}

/** The indices of the leaves of the given roles that the terms read, in rising order. */
export function indicesRead(terms: readonly Term[], roles: number): number[] {
  const found = new Set<number>();
  foldTerms<unknown>(
    terms,
    (term) => term.op === "leaf" && found.add(term.value),
    (term) => (term.reads & roles ? undefined : true),
  );
  return [...found].sort((a, b) => a - b);
}
