import { COMPARISONS, type Operation } from "./operations.js";
import { foldTerms, PREVIOUS, STATE, type Term } from "./term.js";

/** The least and the greatest of some whole numbers. */
export type Range = readonly [low: number, high: number];

/** The range of a term that is sure to be a whole number, given the range of each state. */
export function wholeRange(root: Term, ofState: (index: number) => Range): Range | undefined {
  return foldTerms<Range | undefined>([root], (term, operands) => {
    if (term.op === "constant") return Number.isInteger(term.value) ? [term.value, term.value] : undefined;
    if (term.op === "leaf") return term.reads & (STATE | PREVIOUS) ? ofState(term.value) : undefined;
    if (COMPARISONS.includes(term.op as Operation)) return [0, 1];
    if (term.op === "unlessNaN") return operands[0];
    const deciding = term.op === "select" || term.op === "lookup" ? operands.slice(1) : operands;
    return deciding.includes(undefined) ? undefined : combined(term, deciding as Range[]);
  }).get(root);
}

function combined({ op }: Term, ranges: readonly Range[]): Range | undefined {
  const [a, b] = ranges;
  switch (op) {
    case "select":
    case "lookup":
      return hull(ranges.flat());
    case "add":
      return [a[0] + b[0], a[1] + b[1]];
    case "subtract":
      return [a[0] - b[1], a[1] - b[0]];
    case "multiply":
      return hull(a.flatMap((x) => b.map((y) => (x === 0 || y === 0 ? 0 : x * y))));
    case "min":
    case "max":
      return [Math[op](a[0], b[0]), Math[op](a[1], b[1])];
    case "modulo":
      return b[0] > 0 ? [0, b[1] - 1] : undefined;
    default:
      return undefined;
  }
}

function hull(values: readonly number[]): Range {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}
