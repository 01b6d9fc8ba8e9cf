import {
  checkOptionNames,
  numberBetween,
  type RunOptions,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";
import { projectDirichlet } from "../dirichlet/project.js";
import { checkFormula, type CnfFormula } from "./formula.js";

export interface GuessOptions extends RunOptions {
  /** How many times the clauses are swept. Default 10. */
  readonly iterations?: number;
  /** Each variable's probability of being true starts as Beta(prior, prior). Default 0.1. */
  readonly prior?: number;
}

/** Where a solver should start. Entry i is variable i + 1. */
export interface SolverStart {
  /** The value to try first. */
  readonly polarities: readonly boolean[];
  /** A variable with more is decided sooner. */
  readonly activities: ArrayLike<number>;
}

export interface AssignmentGuess extends SolverStart {
  readonly method: "bmm-sat";
  /** The probability of the likelier value, from 0.5 to 1. */
  readonly activities: Float64Array;
  /** The mean of each beta law. Clauses are used many times, so this is a score and not a posterior. */
  readonly probabilities: Float64Array;
}

/** Keeps both values of a variable possible, however often it is pushed one way. */
const LEAST = 1e-100;

/**
 * Guesses an assignment for a SAT solver to start from (`bmm-sat`). Each variable is true with a probability
 * that has a beta law, and each clause in turn is observed to hold. A sweep costs O(literals). The guess may
 * leave clauses false, and says nothing about whether the formula can be satisfied.
 *
 * Duan, "Method of Moments in Approximate Bayesian Inference: From Theory to Practice", 2021, chapter 3. The
 * activity there is the smaller probability, which would put the least certain variable first.
 *
 * @example
 * ```ts
 * import { guessAssignment, parseDimacs } from "@seqbayes/moment-matching";
 *
 * guessAssignment(parseDimacs("p cnf 2 2\n1 2 0\n-1 0\n")).polarities; // [false, true]
 * ```
 */
export function guessAssignment(formula: CnfFormula, options: GuessOptions = {}): AssignmentGuess {
  checkOptionNames("guessAssignment", options, ["iterations", "prior", "onProgress", "signal"]);
  checkFormula(formula);
  const iterations = wholeNumber("iterations", options.iterations ?? 10);
  // The concentration for "true" of variable v is at 2(v - 1), and that for "false" follows it.
  const laws = new Float64Array(2 * formula.variables).fill(
    numberBetween("prior", options.prior ?? 0.1, 1e-12, 1e12),
  );
  const clauses = formula.clauses.map(slotsOf);
  const shares = new Float64Array(2);
  const report = trackProgress(options, "sweeping", iterations);
  for (let sweep = 1; sweep <= iterations; sweep++) {
    for (const clause of clauses) observeClause(laws, clause, shares);
    report(sweep);
  }
  const probabilities = Float64Array.from(
    { length: formula.variables },
    (_, v) => laws[2 * v] / (laws[2 * v] + laws[2 * v + 1]),
  );
  return {
    method: "bmm-sat",
    polarities: Array.from(probabilities, (probability) => probability > 0.5),
    activities: probabilities.map((probability) => Math.max(probability, 1 - probability)),
    probabilities,
  };
}

/** Where the concentration of each distinct literal is. A clause that always holds has none. */
function slotsOf(clause: ArrayLike<number>): number[] {
  const slots = new Set(Array.from(clause, (literal) => (literal > 0 ? 2 * literal - 2 : -2 * literal - 1)));
  const distinct = Array.from(slots);
  return distinct.some((slot) => slots.has(slot ^ 1)) ? [] : distinct;
}

function observeClause(laws: Float64Array, slots: readonly number[], shares: Float64Array): void {
  // 1 - Π P(false), summed over which literal is the first true one, so that nothing cancels.
  let holds = 0;
  let allFalse = 1;
  for (const slot of slots) {
    const total = laws[slot] + laws[slot ^ 1];
    holds += (allFalse * laws[slot]) / total;
    allFalse *= laws[slot ^ 1] / total;
  }
  for (const slot of slots) {
    const share = Math.min(laws[slot] / (laws[slot] + laws[slot ^ 1]) / holds, 1);
    shares[slot & 1] = share;
    shares[1 - (slot & 1)] = 1 - share;
    projectDirichlet(laws, shares, 1, "coordinate", slot & ~1, 2);
    laws[slot] = Math.max(laws[slot], LEAST);
    laws[slot ^ 1] = Math.max(laws[slot ^ 1], LEAST);
  }
}
