import { identity, NotPositiveDefiniteError, semidefiniteCholesky, symmetrize } from "@seqbayes/linalg";
import type { ParamValue } from "../core/index.js";
import { ModelError, paramEntries, paramShape } from "../core/index.js";

/** What a coefficient of a linear Gaussian model must be. */
export interface Slot {
  readonly kind: "vector" | "matrix" | "covariance";
  readonly rows: number;
  readonly columns: number;
}

/** How far, relatively, the two halves of a covariance may differ from rounding in its source. */
const ASYMMETRY = 1e-8;

/**
 * The flat entries that a value stands for. A number fills a vector, or the diagonal of a square matrix. A
 * list is a vector, the only row or column of a matrix, or the diagonal of a covariance.
 *
 * @throws ModelError for a wrong shape, or a covariance that is not symmetric and positive semidefinite.
 */
export function expandCoefficient(name: string, value: ParamValue, slot: Slot): Float64Array {
  const entries = expand(value, slot);
  if (entries === undefined) {
    const wanted =
      slot.kind === "vector" ? `a vector of ${slot.rows}` : `a ${slot.rows} by ${slot.columns} matrix`;
    const shape = paramShape(value);
    const given = ["a number", `a list of ${shape[0]}`, shape.join(" by ")][shape.length];
    throw new ModelError(`${name} must be ${wanted}, but is ${given}`);
  }
  if (slot.kind === "covariance") {
    covarianceRank(name, entries, slot.rows);
    symmetrize(entries, slot.rows);
  }
  return entries;
}

/** @throws ModelError unless the matrix is symmetric and positive semidefinite. */
export function covarianceRank(name: string, entries: Float64Array, size: number): number {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) {
      const scale = Math.sqrt(Math.abs(entries[i * size + i] * entries[j * size + j]));
      if (Math.abs(entries[i * size + j] - entries[j * size + i]) > ASYMMETRY * scale) {
        throw new ModelError(`${name} must be symmetric, but [${i}][${j}] differs from [${j}][${i}]`);
      }
    }
  }
  try {
    return semidefiniteCholesky(new Float64Array(entries.length), entries, size);
  } catch (cause) {
    if (!(cause instanceof NotPositiveDefiniteError)) throw cause;
    throw new ModelError(`${name} is not positive semidefinite: it fails at pivot ${cause.pivot}`, { cause });
  }
}

function expand(value: ParamValue, { kind, rows, columns }: Slot): Float64Array | undefined {
  if (typeof value === "number") {
    if (kind === "vector" || value === 0) return new Float64Array(rows * columns).fill(value);
    return rows === columns ? identity(rows, value) : undefined;
  }
  const entries = Float64Array.from(paramEntries(value));
  const shape = paramShape(value);
  if (shape.length === 2) return shape[0] === rows && shape[1] === columns ? entries : undefined;
  if (kind === "covariance") {
    return entries.length === rows
      ? identity(rows).map((one, at) => (one ? entries[at % rows] : 0))
      : undefined;
  }
  return Math.min(rows, columns) === 1 && entries.length === rows * columns ? entries : undefined;
}
