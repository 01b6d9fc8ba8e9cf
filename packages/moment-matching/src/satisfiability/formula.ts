import { DataError, showValue } from "@seqbayes/models";
import { isList } from "../core/read-numbers.js";

/** A formula in conjunctive normal form. As in DIMACS, variables count from 1, and -3 is "not 3". */
export interface CnfFormula {
  readonly variables: number;
  readonly clauses: readonly ArrayLike<number>[];
}

export const MOST_VARIABLES = 50_000_000;

/** Refuses a malformed formula, and one with an empty clause, which nothing satisfies. */
export function checkFormula(formula: CnfFormula): void {
  const { variables, clauses } = formula ?? {};
  if (!(
    Number.isInteger(variables) &&
    variables >= 0 &&
    variables <= MOST_VARIABLES &&
    Array.isArray(clauses)
  )) {
    throw new DataError(
      `a formula needs up to ${MOST_VARIABLES} variables and a list of clauses, but has ${showValue(variables)} and ${showValue(clauses)}`,
    );
  }
  clauses.forEach((clause: ArrayLike<number>, index) => {
    if (!isList(clause) || clause.length === 0) {
      throw new DataError(
        `clause ${index} must be a list of one or more literals, but is ${showValue(clause)}`,
      );
    }
    for (let i = 0; i < clause.length; i++) checkLiteral(clause[i], variables, `clause ${index}`);
  });
}

export function checkLiteral(literal: number, variables: number, place: string): void {
  if (Number.isInteger(literal) && literal !== 0 && Math.abs(literal) <= variables) return;
  throw new DataError(`${place} has ${showValue(literal)}, but a literal is one of ±1 to ±${variables}`);
}

/** The index of each clause that an assignment leaves false. Entry i of the assignment is variable i + 1. */
export function unsatisfiedClauses(formula: CnfFormula, assignment: ArrayLike<boolean>): number[] {
  checkFormula(formula);
  checkAssignment("the assignment", assignment, formula.variables);
  const holds = (literal: number): boolean => assignment[Math.abs(literal) - 1] === literal > 0;
  return formula.clauses.flatMap((clause, index) => (Array.from(clause).some(holds) ? [] : [index]));
}

export function checkAssignment(name: string, assignment: ArrayLike<boolean>, variables: number): void {
  if (
    isList(assignment) &&
    assignment.length === variables &&
    Array.from(assignment).every((value) => typeof value === "boolean")
  )
    return;
  throw new DataError(`${name} must be a list of ${variables} booleans, but is ${showValue(assignment)}`);
}
