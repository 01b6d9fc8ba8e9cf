import { foldTerms, PREVIOUS, STATE, type Term } from "./term.js";

/** How terms depend on some leaves: not at all, as an affine function, or otherwise. */
export const FREE = 0;
export const AFFINE = 1;
const CURVED = 2;

/** The strongest way in which any of the terms depends on the states, new or previous, that `counts` picks. */
export function degree(terms: readonly Term[], counts: (leaf: Term) => boolean): number {
  const degrees = foldTerms<number>(
    terms,
    (term, operands) => (term.op === "leaf" ? Number(counts(term)) : combined(term, operands)),
    (term) => (term.reads & (STATE | PREVIOUS) ? undefined : FREE),
  );
  return terms.reduce((highest, term) => Math.max(highest, degrees.get(term) ?? FREE), FREE);
}

function combined({ op }: Term, operands: readonly number[]): number {
  const highest = operands.reduce((a, b) => Math.max(a, b));
  const [first, second] = operands;
  switch (op) {
    case "add":
    case "subtract":
      return highest;
    case "multiply":
      return Math.min(first + second, CURVED);
    case "divide":
    case "unlessNaN":
      return second === FREE ? first : CURVED;
    case "select":
    case "lookup":
      return first === FREE ? highest : CURVED;
    default:
      return highest === FREE ? FREE : CURVED;
  }
}
