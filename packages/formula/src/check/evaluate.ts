import type { Link, Named, Syntax } from "../syntax/tree.js";
import { add, combine, lookup, negate } from "../terms/algebra.js";
import { isConstant, lift } from "../terms/term.js";
import type { Checker } from "./checker.js";
import { applyFunction, checkFunction } from "./functions.js";
import { applyOperator, choose, not } from "./operators.js";
import { isList, sameShape, shapeOf, showShape, sizeOf, type Value } from "./values.js";

/** A sum longer than this is added as a balanced tree, and not from left to right. */
const LONG_SUM = 32;

/** The names that an expression can read. */
export interface Names {
  has(name: string): boolean;
  /** The value of a name, and whether it took its first index as a row. */
  read(name: Named, firstIndex: Syntax | undefined): { value: Value; tookRow: boolean };
}

/** Writes an expression out as terms. */
export function evaluate(checker: Checker, names: Names, root: Syntax): Value {
  const visit = (node: Syntax): Value => checker.nested(node.at, () => valueOf(node));

  function valueOf(node: Syntax): Value {
    switch (node.kind) {
      case "number":
        if (!Number.isFinite(node.value))
          checker.fail(node.at, "this number is too large; write inf for infinity");
        return lift(node.value);
      case "name":
        return names.read(node, undefined).value;
      case "call":
        checkFunction(checker, node, names.has(node.name));
        return applyFunction(checker, node, node.operands.map(visit));
      case "list":
        return list(node.operands);
      case "index": {
        const { target, indices } = node;
        const found =
          target.kind === "name" ? names.read(target, indices[0]) : { value: visit(target), tookRow: false };
        return indices.slice(Number(found.tookRow)).reduce(pick, found.value);
      }
      case "unary": {
        const { at, operator, operand } = node;
        if (operator === "+") return visit(operand);
        return checker.entrywise(at, operator, [visit(operand)], ([entry]) =>
          operator === "-" ? negate(entry) : not(entry),
        );
      }
      case "chain":
        return chain(visit(node.first), node.rest);
      case "conditional":
        return checker.entrywise(node.at, "? :", node.operands.map(visit), ([test, then, otherwise]) =>
          choose(test, then, otherwise),
        );
    }
  }

  function chain(first: Value, rest: readonly Link[]): Value {
    const [{ at, operator }] = rest;
    if (rest.length < LONG_SUM || (operator !== "+" && operator !== "-")) {
      return rest.reduce((left, link) => applyOperator(checker, link, left, visit(link.operand)), first);
    }
    const signed = rest.map((link) => applyOperator(checker, link, lift(0), visit(link.operand)));
    return checker.entrywise(at, "+", [first, ...signed], (entries) => combine(entries, add, 0));
  }

  function list(operands: readonly Syntax[]): Value {
    const items = operands.map(visit);
    const shape = shapeOf(items[0]);
    if (shape.length > 2) checker.fail(operands[0].at, "lists go no deeper than a list of matrices");
    const odd = items.findIndex((item) => !sameShape(shapeOf(item), shape));
    if (odd >= 0) {
      checker.fail(
        operands[odd].at,
        `this is ${showShape(shapeOf(items[odd]))}, but the list starts with ${showShape(shape)}`,
      );
    }
    checker.spend(operands[0].at, sizeOf(items));
    return items;
  }

  function pick(from: Value, node: Syntax): Value {
    if (!isList(from)) checker.fail(node.at, "this indexes a number, which has no entries");
    const index = visit(node);
    if (isList(index))
      checker.fail(node.at, `an index must be a number, but this is ${showShape(shapeOf(index))}`);
    if (!isConstant(index))
      return checker.entrywise(node.at, "an index", from, (entries) => lookup(index, entries));
    const problem = `the index must be a whole number from 0 to ${from.length - 1}, but is ${index.value}`;
    return from[index.value] ?? checker.fail(node.at, problem);
  }

  return visit(root);
}
