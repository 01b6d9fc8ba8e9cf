import { besselRatio, digamma, logBesselI0, logBeta, logGamma, trigamma } from "@seqbayes/distributions";
import type { ElementFunction } from "@seqbayes/linalg";

/** The functions of `Math` that take one number. */
export const MATH_FUNCTIONS = [
  "abs",
  "sqrt",
  "cbrt",
  "exp",
  "expm1",
  "log",
  "log1p",
  "log2",
  "log10",
  "sin",
  "cos",
  "tan",
  "asin",
  "acos",
  "atan",
  "sinh",
  "cosh",
  "tanh",
  "asinh",
  "acosh",
  "atanh",
  "floor",
  "ceil",
  "round",
  "trunc",
  "sign",
] as const;

const OWN_FUNCTIONS = {
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  multiply: (a, b) => a * b,
  divide: (a, b) => a / b,
  modulo: (a, b) => a - b * Math.floor(a / b),
  less: (a, b) => Number(a < b),
  lessOrEqual: (a, b) => Number(a <= b),
  equal: (a, b) => Number(a === b),
  select: (condition, then, otherwise) => (condition !== 0 ? then : otherwise),
  unlessNaN: (value, witness) => (Number.isNaN(witness) ? NaN : value),
  logistic: (a) => 1 / (1 + Math.exp(-a)),
  softplus: (a) => Math.max(a, 0) + Math.log1p(Math.exp(-Math.abs(a))),
  logScaledBessel: (a) => logBesselI0(a) - a,
  besselRatio,
  logBeta,
  logGamma,
  digamma,
  trigamma,
} satisfies Record<string, ElementFunction>;

type MathOperation = (typeof MATH_FUNCTIONS)[number] | "min" | "max" | "pow" | "atan2" | "hypot";

/** What a term may do to its operands. The first operand of `lookup` picks one of the others. */
export type Operation = MathOperation | keyof typeof OWN_FUNCTIONS | "lookup";

export const COMPARISONS: readonly Operation[] = ["less", "lessOrEqual", "equal"];

/** The operations that jump, so that the last bit of an operand can matter. */
export const JUMPS: readonly Operation[] = [
  "less",
  "lessOrEqual",
  "equal",
  "floor",
  "ceil",
  "round",
  "trunc",
  "sign",
  "modulo",
  "lookup",
];

/** The operations that give a number for all finite operands. */
export const ALWAYS_DEFINED: readonly Operation[] = [
  "add",
  "subtract",
  "multiply",
  "less",
  "lessOrEqual",
  "equal",
  "select",
  "abs",
  "min",
  "max",
  "exp",
  "logistic",
  "sin",
  "cos",
  "tanh",
  "floor",
];

export function functionOf(op: Exclude<Operation, "lookup">): ElementFunction {
  return op in OWN_FUNCTIONS ? OWN_FUNCTIONS[op as keyof typeof OWN_FUNCTIONS] : Math[op as MathOperation];
}

export function applyOperation(op: Operation, values: readonly number[]): number {
  return op === "lookup" ? (values.slice(1)[values[0]] ?? NaN) : functionOf(op)(...values);
}
