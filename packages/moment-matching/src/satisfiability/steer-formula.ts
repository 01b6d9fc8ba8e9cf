import { checkOptionNames, DataError, oneOf, trueOrFalse } from "@seqbayes/models";
import { isList, readNumbers } from "../core/read-numbers.js";
import { checkAssignment, checkFormula, checkLiteral, type CnfFormula } from "./formula.js";
import type { SolverStart } from "./guess-assignment.js";

/** The habits of the solver. The defaults are MiniSat's. */
export interface SteerOptions {
  /** The value that it tries first. Default false. */
  readonly phase?: boolean;
  /** Which variables it decides first. The default, `"minisat"`, is variable 1 and then the highest. */
  readonly first?: "minisat" | "highest" | "lowest";
}

export interface SteeredFormula extends CnfFormula {
  /** Entry i is the literal of the original formula that variable i + 1 stands for. */
  readonly map: Int32Array;
}

/**
 * Flips and renumbers the variables, so that a solver with no way to be told where to start does start from
 * these polarities, with the most active variables. The activities act only as that first order. The formula
 * has the same solutions, through {@link originalAssignment}.
 */
export function steerFormula(
  formula: CnfFormula,
  start: SolverStart,
  options: SteerOptions = {},
): SteeredFormula {
  checkOptionNames("steerFormula", options, ["phase", "first"]);
  const phase = trueOrFalse("phase", options.phase ?? false);
  const first = oneOf("first", options.first ?? "minisat", ["minisat", "highest", "lowest"]);
  checkFormula(formula);
  const { variables, clauses } = formula;
  checkAssignment("polarities", start.polarities, variables);
  const activities = variables === 0 ? [] : readNumbers("activities", start.activities, "finite", variables);

  const order = Array.from(start.polarities, (_, v) => v);
  order.sort((a, b) => (first === "lowest" ? activities[b] - activities[a] : activities[a] - activities[b]));
  if (first === "minisat") order.unshift(...order.splice(-1));
  const map = Int32Array.from(order, (v) => (start.polarities[v] === phase ? v + 1 : -v - 1));
  const renamed = new Int32Array(variables + 1);
  map.forEach((literal, index) => (renamed[Math.abs(literal)] = Math.sign(literal) * (index + 1)));
  const rename = (literal: number): number => Math.sign(literal) * renamed[Math.abs(literal)];
  return { variables, clauses: clauses.map((clause) => Array.from(clause, rename)), map };
}

/**
 * Turns the literals that a solver found for a steered formula into an assignment of the original. A variable
 * that the solver left out is false in the steered formula.
 */
export function originalAssignment(map: ArrayLike<number>, literals: ArrayLike<number>): boolean[] {
  if (!isList(map) || !isList(literals))
    throw new DataError("the map and the literals must be lists of numbers");
  const given = new Set(Array.from(literals));
  for (const literal of given) {
    checkLiteral(literal, map.length, "the solution");
    if (given.has(-literal)) throw new DataError(`the solution has both ${literal} and ${-literal}`);
  }
  const assignment = new Array<boolean>(map.length);
  for (let index = 0; index < map.length; index++) {
    checkLiteral(map[index], map.length, "the map");
    const variable = Math.abs(map[index]);
    if (assignment[variable - 1] !== undefined) throw new DataError(`the map has variable ${variable} twice`);
    assignment[variable - 1] = given.has(index + 1) === map[index] > 0;
  }
  return assignment;
}
