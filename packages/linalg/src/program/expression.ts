/** The operations that run on the SIMD kernels. A comparison gives 1 or 0, and `logGamma` of a negative number NaN. */
export type UnaryOperation = "negate" | "abs" | "sqrt" | "exp" | "log" | "sin" | "cos" | "logGamma";

/** @see UnaryOperation */
export type BinaryOperation =
  "add" | "subtract" | "multiply" | "divide" | "min" | "max" | "less" | "lessOrEqual" | "equal";

/** A pure function of numbers. */
export type ElementFunction = (...values: number[]) => number;

/**
 * A number for each element of a batch, as a tree of plain data. Subtrees may be shared, and equal
 * subtrees are computed once.
 */
export type Expression =
  | { readonly kind: "constant"; readonly value: number }
  /** One of the numbers that a run passes for the whole batch. */
  | { readonly kind: "scalar"; readonly slot: number }
  /** Run `index` of the array `source`. */
  | { readonly kind: "component"; readonly source: number; readonly index: number }
  | { readonly kind: UnaryOperation; readonly operands: readonly [Expression] }
  | { readonly kind: BinaryOperation; readonly operands: readonly [Expression, Expression] }
  /** The second operand where the first is not 0, else the third. */
  | { readonly kind: "select"; readonly operands: readonly [Expression, Expression, Expression] }
  /** The first operand picks one of the others, counting from 0; NaN when it names none. */
  | { readonly kind: "lookup"; readonly operands: readonly Expression[] }
  /** Any other function, applied element by element in JavaScript. */
  | { readonly kind: "call"; readonly apply: ElementFunction; readonly operands: readonly Expression[] };

/** An expression, or a number that stands for a constant. */
export type Operand = Expression | number;

const lift = (operand: Operand): Expression =>
  typeof operand === "number" ? { kind: "constant", value: operand } : operand;

const unary =
  (kind: UnaryOperation) =>
  (a: Operand): Expression => ({ kind, operands: [lift(a)] });

const binary =
  (kind: BinaryOperation) =>
  (a: Operand, b: Operand): Expression => ({ kind, operands: [lift(a), lift(b)] });

/** Builders of {@link Expression} trees. They simplify nothing. */
export const expression = {
  constant: (value: number): Expression => lift(value),
  scalar: (slot: number): Expression => ({ kind: "scalar", slot }),
  component: (source: number, index = 0): Expression => ({ kind: "component", source, index }),
  negate: unary("negate"),
  abs: unary("abs"),
  sqrt: unary("sqrt"),
  exp: unary("exp"),
  log: unary("log"),
  sin: unary("sin"),
  cos: unary("cos"),
  logGamma: unary("logGamma"),
  add: binary("add"),
  subtract: binary("subtract"),
  multiply: binary("multiply"),
  divide: binary("divide"),
  min: binary("min"),
  max: binary("max"),
  less: binary("less"),
  lessOrEqual: binary("lessOrEqual"),
  equal: binary("equal"),
  select: (condition: Operand, then: Operand, otherwise: Operand): Expression => ({
    kind: "select",
    operands: [lift(condition), lift(then), lift(otherwise)],
  }),
  lookup: (index: Operand, entries: readonly Operand[]): Expression => ({
    kind: "lookup",
    operands: [index, ...entries].map(lift),
  }),
  call: (apply: ElementFunction, ...operands: Operand[]): Expression => ({
    kind: "call",
    apply,
    operands: operands.map(lift),
  }),
} as const;
