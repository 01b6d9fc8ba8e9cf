// Splits a line by the choices that states and data make among parameters, as in mean[s[t]] or u[t] > 0 ? a : b.
import { all, call, equal, rebuild, subtract } from "../terms/algebra.js";
import type { Operation } from "../terms/operations.js";
import { foldTerms, PARAM, resultsOf, type Term } from "../terms/term.js";
import type { Identify } from "./identify.js";

/** The terms as they are where `weight` is 1. */
export interface Case {
  readonly weight: Term;
  readonly terms: readonly Term[];
}

/** The most cases of one line. */
const MOST_CASES = 4096;

/** Cases that exclude one another, with no such choice left in them; undefined when there are too many. */
export function splitCases(whole: Case, identify: Identify): Case[] | undefined {
  const done: Case[] = [];
  const open = [whole];
  for (let next = open.pop(); next !== undefined; next = open.pop()) {
    const choice = findChoice(next.terms);
    if (choice === undefined) {
      done.push(next);
      continue;
    }
    const [index, ...branches] = choice.operands;
    const isAlike = ({ op, operands }: Term): boolean =>
      op === choice.op &&
      operands.length === choice.operands.length &&
      identify(operands[0]) === identify(index);
    for (let k = 0; k < branches.length; k++) {
      const isZero = equal(index, 0);
      const taken = choice.op === "lookup" ? equal(index, k) : k === 0 ? subtract(1, isZero) : isZero;
      open.push({ weight: all([next.weight, taken]), terms: takeBranch(next.terms, isAlike, k) });
    }
    if (done.length + open.length > MOST_CASES) return undefined;
  }
  return done;
}

function findChoice(terms: readonly Term[]): Term | undefined {
  const isChoice = ({ op, operands }: Term): boolean =>
    (op === "lookup" || op === "select") && !(operands[0].reads & PARAM);
  const found = foldTerms<Term | null>(
    terms,
    (_, operands) => operands.find((operand) => operand !== null) ?? null,
    (term) => (term.reads & PARAM ? (isChoice(term) ? term : undefined) : null),
  );
  return resultsOf(terms, found).find((choice) => choice !== null);
}

function takeBranch(terms: readonly Term[], isChoice: (term: Term) => boolean, branch: number): Term[] {
  const results = foldTerms<Term>(
    terms,
    (term, operands) => {
      if (isChoice(term)) return operands[1 + branch];
      return term.apply ? call(term.apply, operands) : rebuild(term.op as Operation, operands);
    },
    (term) => (term.reads === PARAM || !(term.reads & PARAM) ? term : undefined),
  );
  return resultsOf(terms, results);
}
