import { foldTerms, type Term } from "../terms/term.js";

/** Gives terms that are written alike the same number. */
export type Identify = (term: Term) => number;

export function createIdentify(): Identify {
  const numbers = new Map<string, number>();
  const known = new Map<Term, number>();
  const number = (term: Term, operands: readonly number[]): number => {
    // The function of a call cannot be compared, so each call stands alone.
    const key = `${term.apply ? known.size : term.op} ${term.reads} ${term.value} ${operands.join()}`;
    const found = numbers.get(key) ?? numbers.size;
    numbers.set(key, found);
    known.set(term, found);
    return found;
  };
  return (term) =>
    known.get(term) ?? (foldTerms([term], number, (met) => known.get(met)).get(term) as number);
}
