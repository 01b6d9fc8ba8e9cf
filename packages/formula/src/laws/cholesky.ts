import {
  add,
  all,
  apply,
  divide,
  dot,
  less,
  lessOrEqual,
  multiply,
  select,
  sqrt,
  square,
  subtract,
} from "../terms/algebra.js";
import { isConstant, same, type Term } from "../terms/term.js";
import { ROUNDING } from "./requirements.js";

/** A pivot this small beside its diagonal entry is a zero that rounding has disturbed. */
const ZERO_PIVOT = 1e-13;

/** The Cholesky factor of a covariance that may be singular, and what it shows, as terms. */
export interface Factorization {
  /** The matrix averaged with its transpose, so that mirrored entries get equal derivatives. */
  readonly covariance: readonly Term[];
  /** The entries to the left of the diagonal. */
  readonly rows: readonly (readonly Term[])[];
  /** The diagonal, with 0 for a zero pivot. */
  readonly roots: readonly Term[];
  readonly symmetric: Term;
  readonly semidefinite: Term;
  readonly definite: Term;
}

export function factorize(given: readonly Term[], size: number): Factorization {
  const entry = (i: number, j: number): Term => given[i * size + j];
  const covariance = [...given];
  const rows: Term[][] = [];
  const roots: Term[] = [];
  const [symmetric, semidefinite, live]: Term[][] = [[], [], []];
  /** Whether a number is negligible beside variances i and j. */
  const small = (value: Term, i: number, j: number, tolerance: number): Term =>
    lessOrEqual(square(value), multiply(tolerance, apply("abs", multiply(entry(i, i), entry(j, j)))));

  for (let i = 0; i < size; i++) {
    const row: Term[] = [];
    for (let j = 0; j < i; j++) {
      if (!same(entry(i, j), entry(j, i))) {
        symmetric.push(small(subtract(entry(i, j), entry(j, i)), i, j, ROUNDING ** 2));
        covariance[i * size + j] = covariance[j * size + i] = multiply(0.5, add(entry(i, j), entry(j, i)));
      }
      const rest = subtract(covariance[i * size + j], dot(row, rows[j]));
      if (!isConstant(rest, 0)) semidefinite.push(select(live[j], 1, small(rest, i, j, ROUNDING)));
      row.push(select(live[j], divide(rest, roots[j]), 0));
    }
    const pivot = subtract(entry(i, i), dot(row, row));
    const scale = apply("abs", entry(i, i));
    semidefinite.push(lessOrEqual(multiply(-ROUNDING, scale), pivot));
    live.push(less(multiply(ZERO_PIVOT, scale), pivot));
    roots.push(select(live[i], sqrt(pivot), 0));
    rows.push(row);
  }
  return {
    covariance,
    rows,
    roots,
    symmetric: all(symmetric),
    semidefinite: all(semidefinite),
    definite: all(live),
  };
}
