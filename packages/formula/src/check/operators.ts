import type { Link, Operator } from "../syntax/tree.js";
import {
  add,
  apply,
  complement,
  divide,
  dot,
  equal,
  less,
  lessOrEqual,
  multiply,
  power,
  select,
  subtract,
  unlessFailed,
} from "../terms/algebra.js";
import { isConstant, lift, type Term } from "../terms/term.js";
import type { Checker } from "./checker.js";
import { isList, shapeOf, showShape, sizeOf, transposed, type Value } from "./values.js";

/** `condition ? then : otherwise`. A fault in the branch not taken does no harm. */
export function choose(condition: Term, then: Term, otherwise: Term): Term {
  return unlessFailed(select(condition, then, otherwise), [condition]);
}

export function not(value: Term): Term {
  return unlessFailed(equal(value, 0), [value]);
}

const truth = (value: Term): Term => choose(value, lift(1), lift(0));

const ENTRYWISE: Record<Operator, (a: Term, b: Term) => Term> = {
  "+": add,
  "-": (a, b) => (isConstant(a, 1) ? complement(b) : subtract(a, b)),
  "*": multiply,
  "/": divide,
  "%": (a, b) => apply("modulo", a, b),
  "^": power,
  "<": (a, b) => unlessFailed(less(a, b), [a, b]),
  "<=": (a, b) => unlessFailed(lessOrEqual(a, b), [a, b]),
  ">": (a, b) => unlessFailed(less(b, a), [a, b]),
  ">=": (a, b) => unlessFailed(lessOrEqual(b, a), [a, b]),
  "==": (a, b) => unlessFailed(equal(a, b), [a, b]),
  "!=": (a, b) => unlessFailed(subtract(1, equal(a, b)), [a, b]),
  "&&": (a, b) => choose(a, truth(b), lift(0)),
  "||": (a, b) => choose(a, lift(1), truth(b)),
};

export function applyOperator(
  checker: Checker,
  { at, operator }: Pick<Link, "at" | "operator">,
  a: Value,
  b: Value,
): Value {
  if (operator === "*" && isList(a) && isList(b)) return matrixProduct(checker, at, a, b);
  if (operator === "^" && shapeOf(a).length > 1)
    checker.fail(at, "a matrix has no ^; write the product out, as A * A");
  if (operator === "/" && shapeOf(b).length > 1) checker.fail(at, "nothing can be divided by a matrix");
  return checker.entrywise(at, operator, [a, b], ([left, right]) => ENTRYWISE[operator](left, right));
}

/** A vector is a row on the left and a column on the right, so two vectors give their inner product. */
function matrixProduct(checker: Checker, at: number, a: Value, b: Value): Value {
  const [left, right] = [shapeOf(a), shapeOf(b)];
  if (left.length > 2 || right.length > 2 || left.at(-1) !== right[0]) {
    checker.fail(at, `${showShape(left)} cannot multiply ${showShape(right)}`);
  }
  checker.spend(at, sizeOf(a) * (right[1] ?? 1));
  const columns = right.length === 2 ? transposed(b as Term[][]) : undefined;
  const inner = (row: Term[], column: Term[]): Term => checker.admit(at, dot(row, column));
  const rowTimes = (row: Term[]): Value =>
    columns?.map((column) => inner(row, column)) ?? inner(row, b as Term[]);
  return left.length === 2 ? (a as Term[][]).map(rowTimes) : rowTimes(a as Term[]);
}
