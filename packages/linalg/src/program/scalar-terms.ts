import { exp, log } from "../vector/elementary.js";
import type { ElementFunction } from "./expression.js";
import type { Place, ScalarTerm } from "./plan.js";

/** Computes the terms that are the same for all elements, with the very rounding of the kernels. */
export function computeScalars(
  heap: Float64Array,
  terms: readonly ScalarTerm[],
  given: ArrayLike<number>,
): void {
  for (const term of terms) heap[term.out] = valueOf(term, heap, given);
}

/** Element i of a `lookup`. */
export function lookUp(heap: Float64Array, operands: readonly Place[], i: number): number {
  const index = read(heap, operands[0], i);
  return index >= 0 && index < operands.length - 1 && Number.isInteger(index)
    ? read(heap, operands[index + 1], i)
    : NaN;
}

/** Element i of a `call`. The usual arities are spelled out, so that they allocate nothing. */
export function callAt(
  heap: Float64Array,
  apply: ElementFunction,
  operands: readonly Place[],
  i: number,
): number {
  switch (operands.length) {
    case 1:
      return apply(read(heap, operands[0], i));
    case 2:
      return apply(read(heap, operands[0], i), read(heap, operands[1], i));
    case 3:
      return apply(read(heap, operands[0], i), read(heap, operands[1], i), read(heap, operands[2], i));
    default:
      return apply(...operands.map((operand) => read(heap, operand, i)));
  }
}

function read(heap: Float64Array, { at, varies }: Place, i: number): number {
  return heap[varies ? at + i : at];
}

function valueOf({ expression, operands }: ScalarTerm, heap: Float64Array, given: ArrayLike<number>): number {
  const a = operands.length > 0 ? heap[operands[0].at] : NaN;
  const b = operands.length > 1 ? heap[operands[1].at] : NaN;
  switch (expression.kind) {
    case "constant":
      return expression.value;
    case "scalar":
      return given[expression.slot];
    case "negate":
      return -a;
    case "abs":
      return Math.abs(a);
    case "sqrt":
      return Math.sqrt(a);
    case "exp":
      return exp(a);
    case "log":
      return log(a);
    case "add":
      return a + b;
    case "subtract":
      return a - b;
    case "multiply":
      return a * b;
    case "divide":
      return a / b;
    case "min":
      return Math.min(a, b);
    case "max":
      return Math.max(a, b);
    case "less":
      return Number(a < b);
    case "lessOrEqual":
      return Number(a <= b);
    case "equal":
      return Number(a === b);
    case "select":
      return a !== 0 ? b : heap[operands[2].at];
    case "lookup":
      return lookUp(heap, operands, 0);
    case "call":
      return callAt(heap, expression.apply, operands, 0);
    case "component":
      throw new TypeError("a component is never a scalar term");
  }
}
