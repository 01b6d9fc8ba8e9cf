// Turns terms into the expressions that @seqbayes/linalg compiles.
import {
  type BinaryOperation,
  type ElementFunction,
  type Expression,
  expression as e,
  type UnaryOperation,
} from "@seqbayes/linalg";
import { ModelError } from "@seqbayes/models";
import { LIMITS } from "../limits.js";
import { functionOf, JUMPS, type Operation } from "../terms/operations.js";
import { foldTerms, resultsOf, type Term, varies } from "../terms/term.js";

const ON_KERNELS: readonly ((Operation & (UnaryOperation | BinaryOperation)) | "select" | "lookup")[] = [
  "abs",
  "sqrt",
  "exp",
  "log",
  "sin",
  "cos",
  "add",
  "subtract",
  "multiply",
  "divide",
  "min",
  "max",
  "less",
  "lessOrEqual",
  "equal",
  "select",
  "lookup",
];

/** Goldberg's correction for the rounding of 1 + a, in "What Every Computer Scientist Should Know About Floating-Point Arithmetic", 1991. */
function log1p(a: Expression): Expression {
  const rounded = e.add(a, 1);
  const correction = e.divide(e.subtract(a, e.subtract(rounded, 1)), rounded);
  return e.add(e.log(rounded), e.select(e.equal(correction, correction), correction, 0));
}

/** Functions that are quicker as SIMD passes than as a call for each particle. */
const EXPANSIONS: Partial<Record<Operation, (a: Expression, b: Expression) => Expression>> = {
  log1p,
  logGamma: (a) => e.logGamma(a),
  logistic: (a) => e.divide(1, e.add(e.exp(e.negate(a)), 1)),
  softplus: (a) => e.add(e.max(a, 0), log1p(e.exp(e.negate(e.abs(a))))),
  unlessNaN: (value, witness) => e.select(e.equal(witness, witness), value, NaN),
};

/**
 * @param given The expression for each leaf, and for any other term that the caller computes itself.
 * @throws ModelError when a chain of operations is too long for the call stack.
 */
export function lower(terms: readonly Term[], given: (term: Term) => Expression | undefined): Expression[] {
  const sharp = feedingJumps(terms);
  const lengths = new Map<Term, number>();
  const lowered = foldTerms<Expression>(
    terms,
    (term, operands) => {
      const length =
        term.operands.reduce((longest, operand) => Math.max(longest, lengths.get(operand) ?? 0), 0) + 1;
      if (length > LIMITS.programChain)
        throw new ModelError(
          `the model chains more than ${LIMITS.programChain} operations one upon another, which is the limit`,
        );
      lengths.set(term, length);
      return lowerOperation(term, operands, sharp.has(term));
    },
    (term) => (term.op === "constant" ? e.constant(term.value) : given(term)),
  );
  return resultsOf(terms, lowered);
}

function lowerOperation(term: Term, operands: Expression[], sharp: boolean): Expression {
  const op = term.op as Operation;
  const [a, b] = operands;
  if (op === "divide" && !sharp && varies(term) && !varies(term.operands[1]))
    return e.multiply(e.divide(1, b), a);
  if ((ON_KERNELS as readonly Operation[]).includes(op)) return { kind: op, operands } as Expression;
  const expanded = varies(term) ? EXPANSIONS[op]?.(a, b) : undefined;
  return (
    expanded ??
    e.call(term.apply ?? (functionOf(op as Exclude<Operation, "lookup">) as ElementFunction), ...operands)
  );
}

/** The terms whose rounding must stay as written: floor(49 / 49) is 1, but floor(49 × (1 / 49)) is 0. */
function feedingJumps(terms: readonly Term[]): ReadonlyMap<Term, unknown> {
  const skip = (term: Term): true | undefined => (varies(term) ? undefined : true);
  const feeding = [...foldTerms(terms, () => true, skip).keys()].flatMap(({ op, operands }) =>
    JUMPS.includes(op as Operation) ? operands.slice(0, op === "lookup" ? 1 : 2) : [],
  );
  return foldTerms(feeding, () => true, skip);
}
