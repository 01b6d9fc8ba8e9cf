import { exp, log } from "../vector/elementary.js";
import { cos, logGamma, sin } from "../vector/special.js";
import type { ElementFunction } from "./expression.js";
import type { Place, ScalarTerm } from "./plan.js";

/**
 * Gives what computes the terms that are the same for all elements, with the very rounding of the kernels.
 * Most are constants or given numbers, which have plain loops of their own.
 */
export function compileScalars(
  terms: readonly ScalarTerm[],
): (heap: Float64Array, given: ArrayLike<number>) => void {
  const constants: { out: number; value: number }[] = [];
  const copies: { out: number; slot: number }[] = [];
  const derived: ScalarTerm[] = [];
  for (const term of terms) {
    const { expression, out } = term;
    if (expression.kind === "constant") constants.push({ out, value: expression.value });
    else if (expression.kind === "scalar") copies.push({ out, slot: expression.slot });
    else derived.push(term);
  }
  return (heap, given) => {
    for (let k = 0; k < constants.length; k++) heap[constants[k].out] = constants[k].value;
    for (let k = 0; k < copies.length; k++) heap[copies[k].out] = given[copies[k].slot];
    for (let k = 0; k < derived.length; k++) heap[derived[k].out] = valueOf(derived[k], heap);
  };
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

function valueOf({ expression, operands }: ScalarTerm, heap: Float64Array): number {
  const a = operands.length > 0 ? heap[operands[0].at] : NaN;
  const b = operands.length > 1 ? heap[operands[1].at] : NaN;
  switch (expression.kind) {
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
    case "sin":
      return sin(a);
    case "cos":
      return cos(a);
    case "logGamma":
      return logGamma(a);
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
    default:
      throw new TypeError(`a ${expression.kind} is not derived from other terms`);
  }
}
