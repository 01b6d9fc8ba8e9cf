// The slow path: a program has given NaN, and one particle is computed again to find out why.
import { ModelError } from "@seqbayes/models";
import type { Requirement } from "../laws/law.js";
import type { Check } from "../system.js";
import { applyOperation, type Operation } from "../terms/operations.js";
import { foldTerms, resultsOf, type Term } from "../terms/term.js";

/** How many entries of a vector or matrix a message shows. */
const SHOWN = 16;

const SIGNS: Partial<Record<Term["op"], string>> = {
  add: "+",
  subtract: "-",
  multiply: "*",
  divide: "/",
  modulo: "%",
  pow: "^",
};

export function brokenRequirement({ must }: Pick<Requirement, "must">, values: readonly number[]): string {
  const list = [...values.slice(0, SHOWN), ...(values.length > SHOWN ? ["…"] : [])].join(", ");
  return `must ${must}, but is ${values.length === 1 ? list : `[${list}]`}`;
}

/**
 * The error for the first check that fails at the given leaves.
 * @param result The output that came out wrong, for when every check passes.
 */
export function explain(
  checks: readonly Check[],
  result: Term,
  valueOfLeaf: (leaf: Term) => number,
  row: number,
): ModelError {
  const roots = [result, ...checks.flatMap(({ active, holds, values }) => [active, holds, ...values])];
  const computed = foldTerms<number>(roots, (term, operands) => {
    if (term.op === "constant") return term.value;
    if (term.op === "leaf") return valueOfLeaf(term);
    return term.apply ? term.apply(...operands) : applyOperation(term.op as Operation, operands);
  });
  for (const check of checks) {
    const problem = computed.get(check.active) === 0 ? undefined : problemOf(check, computed);
    if (problem === undefined) continue;
    const law = check.law === "=" ? "" : ` ~ ${check.law}`;
    return new ModelError(
      `line ${check.line}, row ${row}: the ${check.subject} of ${check.label}${law} ${problem}`,
    );
  }
  const lines = [...new Set(checks.map(({ line }) => line))];
  const value = computed.get(result);
  const cause = Number.isNaN(value) ? origin(result, computed) : "a value overflows";
  return new ModelError(
    `line${lines.length > 1 ? "s" : ""} ${lines.join(", ")}, row ${row}: a density, draw or derivative has no value, since ${cause}`,
  );
}

function problemOf(check: Check, computed: ReadonlyMap<Term, number>): string | undefined {
  const values = resultsOf(check.values, computed);
  const failed = values.findIndex(Number.isNaN);
  if (failed >= 0) return `is NaN, since ${origin(check.values[failed], computed)}`;
  if (computed.get(check.holds) !== 1) return brokenRequirement(check, values);
  return values.every(Number.isFinite) ? undefined : brokenRequirement({ must: "be finite" }, values);
}

/** Follows a NaN down to the operation that made it. */
function origin(start: Term, computed: ReadonlyMap<Term, number>): string {
  for (let term = start; ;) {
    const { op, operands } = term;
    const values = resultsOf(operands, computed);
    if (op === "leaf") return "a value that it reads is NaN";
    if (op === "constant") return "a part of it is NaN at any row";
    let next = values.findIndex(Number.isNaN);
    if (op === "select") next = values[0] !== 0 ? 1 : 2;
    if (op === "lookup" && next !== 0) {
      next = values[0] + 1;
      if (next < 1 || operands[next] === undefined)
        return `an index is ${values[0]}, and not a whole number from 0 to ${operands.length - 2}`;
    }
    if (next < 0)
      return `it takes ${SIGNS[op] ? values.join(` ${SIGNS[op]} `) : `${op}(${values.join(", ")})`}`;
    term = operands[next];
  }
}
