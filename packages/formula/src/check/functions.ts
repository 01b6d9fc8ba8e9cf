import { suggestName } from "@seqbayes/models";
import { LAWS } from "../laws/index.js";
import type { Named } from "../syntax/tree.js";
import { apply, combine, complement, log, rebuild, subtract, sum } from "../terms/algebra.js";
import { MATH_FUNCTIONS, type Operation } from "../terms/operations.js";
import { lift, type Term } from "../terms/term.js";
import type { Checker } from "./checker.js";
import { entriesOf, shapeOf, showShape, sizeOf, transposed, type Value } from "./values.js";

const OF_ONE: readonly string[] = [...MATH_FUNCTIONS, "logistic", "logit"];
const OF_TWO: readonly string[] = ["pow", "atan2"];
const OF_MANY: readonly string[] = ["min", "max", "hypot"];
const OF_LISTS: readonly string[] = ["sum", "diag", "transpose"];

export function isFunction(name: string): boolean {
  return [OF_ONE, OF_TWO, OF_MANY, OF_LISTS].some((names) => names.includes(name));
}

/** Refuses a call of anything but a function. */
export function checkFunction(checker: Checker, { at, name }: Named, isDefined: boolean): void {
  if (isFunction(name)) return;
  if (isDefined)
    checker.fail(at, `${name} is not a function; write ${name} * (…) to multiply, or ${name}[…] to index`);
  if (LAWS.some((law) => law.name === name))
    checker.fail(at, `${name} is a law, so it can only come straight after a ~`);
  checker.fail(
    at,
    `there is no function ${name}; ${suggestName(name, [...OF_ONE, ...OF_TWO, ...OF_MANY, ...OF_LISTS])}`,
  );
}

export function applyFunction(checker: Checker, { at, name }: Named, args: readonly Value[]): Value {
  if (OF_MANY.includes(name)) {
    const fold = (entries: Term[]): Term => combine(entries, (a, b) => apply(name as Operation, a, b), NaN);
    if (args.length > 1) return checker.entrywise(at, name, args, fold);
    if (args.length === 0 || sizeOf(args[0]) < 2)
      checker.fail(at, `${name} takes two or more values, or a vector of them`);
    checker.spend(at, sizeOf(args[0]));
    return checker.admit(at, fold(entriesOf(args[0])));
  }
  const arity = OF_TWO.includes(name) ? 2 : 1;
  if (args.length !== arity)
    checker.fail(at, `${name} takes ${arity === 1 ? "1 argument" : "2 arguments"}, but has ${args.length}`);
  if (OF_LISTS.includes(name)) return applyToList(checker, { at, name }, args[0]);
  return checker.entrywise(at, name, args, (entries) =>
    name === "logit"
      ? subtract(log(entries[0]), log(complement(entries[0])))
      : rebuild(name as Operation, entries),
  );
}

function applyToList(checker: Checker, { at, name }: Named, value: Value): Value {
  const shape = shapeOf(value);
  checker.spend(at, sizeOf(value));
  if (name === "sum") return checker.admit(at, sum(entriesOf(value)));
  if (name === "transpose" && shape.length === 2) return transposed(value as Term[][]);
  if (name !== "diag" || shape.length !== 1) {
    checker.fail(at, `${name} takes a ${name === "diag" ? "vector" : "matrix"}, but has ${showShape(shape)}`);
  }
  checker.spend(at, shape[0] ** 2);
  const [entries, zero] = [entriesOf(value), lift(0)];
  return entries.map((entry, i) => entries.map((_, j) => (i === j ? entry : zero)));
}
