export * from "./dimacs.js";
export { type CnfFormula, unsatisfiedClauses } from "./formula.js";
export * from "./guess-assignment.js";
export * from "./steer-formula.js";
