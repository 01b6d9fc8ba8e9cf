// The syntax tree. `at` is an offset into the model's text.

export interface Named {
  readonly at: number;
  readonly name: string;
}

/** A law or a function with its arguments. */
export interface Call extends Named {
  readonly operands: readonly Syntax[];
}

export type Operator =
  "+" | "-" | "*" | "/" | "%" | "^" | "<" | "<=" | ">" | ">=" | "==" | "!=" | "&&" | "||";

/** An operator and its right operand. */
export interface Link {
  readonly at: number;
  readonly operator: Operator;
  readonly operand: Syntax;
}

/** An expression as it was written. */
export type Syntax = { readonly at: number } & (
  | { readonly kind: "number"; readonly value: number }
  | ({ readonly kind: "name" } & Named)
  | ({ readonly kind: "call" } & Call)
  | { readonly kind: "list"; readonly operands: readonly Syntax[] }
  | { readonly kind: "index"; readonly target: Syntax; readonly indices: readonly Syntax[] }
  | { readonly kind: "unary"; readonly operator: "-" | "+" | "!"; readonly operand: Syntax }
  /** Operators of one precedence, applied from the left. */
  | { readonly kind: "chain"; readonly first: Syntax; readonly rest: readonly Link[] }
  | { readonly kind: "conditional"; readonly operands: readonly [Syntax, Syntax, Syntax] }
);

export interface ParamLine extends Named {
  readonly kind: "param";
  readonly value: Syntax;
  readonly support?: Named | { readonly at: number; readonly low: Syntax; readonly high: Syntax };
  readonly prior?: Call;
}

export interface ConstLine extends Named {
  readonly kind: "const";
  readonly value: Syntax;
}

export interface InputLine extends Named {
  readonly kind: "input";
}

/** `name[row] ~ law` or `name[row] = value`. */
export type Equation = Named & { readonly kind: "equation"; readonly row?: Syntax } & (
    { readonly law: Call; readonly value?: undefined } | { readonly law?: undefined; readonly value: Syntax }
  );

export type Statement = ParamLine | ConstLine | InputLine | Equation;

/** The rows that a line may name. */
export type RowName = "t" | "t-1" | "0" | "-1";

/** Which row an index names, if any. */
export function rowName(index: Syntax): RowName | undefined {
  const isTime = (node: Syntax): boolean => node.kind === "name" && node.name === "t";
  const isNumber = (node: Syntax, value: number): boolean => node.kind === "number" && node.value === value;
  if (isTime(index)) return "t";
  if (isNumber(index, 0)) return "0";
  if (index.kind === "unary") return index.operator === "-" && isNumber(index.operand, 1) ? "-1" : undefined;
  if (index.kind !== "chain" || index.rest.length > 1) return undefined;
  const [{ operator, operand }] = index.rest;
  return isTime(index.first) && operator === "-" && isNumber(operand, 1) ? "t-1" : undefined;
}
