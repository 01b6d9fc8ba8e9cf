import { semidefiniteCholesky, type SparseRows } from "@seqbayes/linalg";
import type { GaussianStart } from "@seqbayes/models";
import type { GaussianState, KalmanObserver, StartColumns, StartUpdate } from "./api.js";
import { dotUnlessCancelled, unlessCancelled } from "./cancellation.js";

/** A sum this small beside its terms is zero. In a flat column, rounding must never pass for information. */
const CANCELLED_FLAT = 1e-9;
const CANCELLED_PROPER = 1e-13;
/** A column may join the covariance once it is within this factor of the variances that it would be added to. */
const MODERATE = 1e3;

/**
 * The uncertainty of the first state in square-root form, beside the covariance that the noise has built up.
 * A flat or very wide start would swamp that covariance, so each column stays here until the data have
 * narrowed it. This is the augmented filter of de Jong ("The diffuse Kalman filter", 1991) with rotations in
 * place of its information matrix, and gives the same limits as Durbin and Koopman's exact diffuse filter.
 */
export class StartFactor implements StartColumns {
  live = 0;
  readonly columns: Float64Array;
  readonly variances: Float64Array;
  /** For each column, the rows in which it was observed and moderate since the last in which it was not. */
  readonly calm: Int32Array;
  /** For each column, whether this row has observed it. */
  readonly #met: Uint8Array;
  /** Whether this row has met the start as more than moderate. */
  #disturbed = false;
  readonly #seen: Float64Array;
  readonly #update: { -readonly [Key in keyof StartUpdate]: StartUpdate[Key] } & { turns: number[] };
  readonly #size: number;

  constructor(size: number) {
    this.#size = size;
    this.columns = new Float64Array(size * size);
    this.variances = new Float64Array(size);
    this.calm = new Int32Array(size);
    this.#met = new Uint8Array(size);
    this.#seen = new Float64Array(size);
    this.#update = { pivot: 0, turns: [], seen: 0, direction: new Float64Array(size), weight: 0, scale: 0 };
  }

  /** Takes all the uncertainty of the first state, and gives `state` its mean and a covariance of zero. */
  begin(state: GaussianState, { mean, covariance, diffuse }: GaussianStart): void {
    const size = this.#size;
    const lower = state.covariance;
    semidefiniteCholesky(lower, covariance, size, "the initial covariance");
    for (let j = 0; j < size; j++) {
      for (let i = 0; i < size; i++) this.columns[j * size + i] = lower[i * size + j];
      this.variances[j] = lower[j * size + j] > 0 ? 1 : 0;
    }
    for (const j of diffuse) {
      this.columns[j * size + j] = 1;
      this.variances[j] = Infinity;
    }
    state.mean.set(mean);
    state.covariance.fill(0);
    this.calm.fill(0);
    this.recount();
  }

  /**
   * Takes a root of the weighted sum of what other factors hold, none of which is flat. Rotations fold each of their
   * columns into a triangle, so no wide variance is ever added to a narrow one.
   */
  mix(parts: readonly StartFactor[], weights: ArrayLike<number>): void {
    const size = this.#size;
    let calm = Infinity;
    this.columns.fill(0);
    parts.forEach((part, p) => {
      for (let j = 0; j < size && weights[p] > 0; j++) {
        if (part.variances[j] === 0) continue;
        for (let i = 0; i < size; i++) this.#seen[i] = Math.sqrt(weights[p]) * part.columns[j * size + i];
        foldIntoTriangle(this.columns, this.#seen);
        calm = Math.min(calm, part.calm[j]);
      }
    });
    for (let j = 0; j < size; j++) this.variances[j] = Number(this.columns[j * size + j] > 0);
    this.calm.fill(calm < Infinity ? calm : 0);
    this.recount();
  }

  /** Brings {@link live} up to date with {@link variances}. */
  recount(): void {
    this.live = 0;
    for (let j = 0; j < this.#size; j++) if (this.variances[j] > 0) this.live++;
  }

  /** A ← T A. */
  move(transition: SparseRows): void {
    const { columns } = this;
    const size = this.#size;
    const moved = this.#seen;
    for (let j = 0; j < size; j++) {
      if (this.variances[j] === 0) continue;
      const tolerance = this.#tolerance(j);
      for (let i = 0; i < size; i++)
        moved[i] = dotUnlessCancelled(transition, i, columns, j * size, tolerance);
      for (let i = 0; i < size; i++) columns[j * size + i] = moved[i];
    }
  }

  /** A row of a matrix times column `index`. */
  project(rows: SparseRows, row: number, index: number): number {
    return dotUnlessCancelled(rows, row, this.columns, index * this.#size, this.#tolerance(index));
  }

  /** Turns the columns so that a scalar with this row as its loading meets only one. Undefined if it meets none. */
  isolate(rows: SparseRows, row: number, innerVariance: number): StartUpdate | undefined {
    const pivot = this.#choosePivot(rows, row, innerVariance);
    if (pivot < 0) return undefined;
    const seen = this.#seen;
    const update = this.#update;
    update.pivot = pivot;
    update.turns.length = 0;
    for (let j = 0; j < this.#size; j++) {
      if (j === pivot || seen[j] === 0 || this.variances[j] !== this.variances[pivot]) continue;
      const ratio = seen[j] / seen[pivot];
      const length = Math.sqrt(1 + ratio * ratio);
      this.#turn(pivot, j, 1 / length, ratio / length, -ratio / length);
      seen[pivot] *= length;
    }
    // A flat entry of δ stays flat when a multiple of another entry is added to it. This comes after the rotations,
    // or the other columns would take in large multiples of directions that are still flat, and magnify a loading
    // on those that is taken for zero.
    for (let j = 0; j < this.#size; j++) {
      if (seen[j] !== 0 && this.variances[j] !== this.variances[pivot])
        this.#turn(pivot, j, 1, 0, -seen[j] / seen[pivot]);
    }
    update.seen = seen[pivot];
    return update;
  }

  /** Conditions the isolated entry of δ on the scalar, and moves the mean by what that adds to the inner update. */
  condition(mean: Float64Array, gain: Float64Array, residual: number, innerVariance: number): void {
    const update = this.#update;
    const { pivot, seen, direction } = update;
    const size = this.#size;
    const deviation = Math.abs(seen) * Math.sqrt(1 + innerVariance / this.variances[pivot] / seen / seen);
    const total = Number.isFinite(deviation) ? deviation : Math.sqrt(innerVariance);
    update.weight = seen / total / total;
    update.scale = Math.sqrt(innerVariance) / total;
    for (let i = 0, at = pivot * size; i < size; i++, at++) {
      const entry = this.columns[at];
      direction[i] = unlessCancelled(entry - seen * gain[i], Math.abs(entry), CANCELLED_PROPER);
      mean[i] += direction[i] * update.weight * residual;
      this.columns[at] = update.scale * direction[i];
    }
    this.variances[pivot] = innerVariance > 0 ? 1 : 0;
    if (innerVariance === 0) this.live--;
  }

  /**
   * Ends an observed row by merging into the covariance each column that can do it no harm: one that is
   * moderate beside its diagonal, or has looked moderate for as many rows as any component can take to reach an
   * observation. The columns that the row met go together or not at all, since each merger would make a larger
   * column look moderate.
   */
  merge(covariance: Float64Array, observer: KalmanObserver | undefined): void {
    const { columns, calm } = this;
    const size = this.#size;
    const patience = Math.max(size + 1, observer?.patience ?? 0);
    const ready = this.#seen;
    let waiting = this.#disturbed;
    for (let j = 0; j < size; j++) {
      calm[j] += this.#met[j];
      ready[j] = Number(this.variances[j] === 1 && (calm[j] > patience || this.#isModerate(j, covariance)));
      waiting ||= this.#met[j] === 1 && ready[j] === 0;
      this.#met[j] = 0;
    }
    this.#disturbed = false;
    for (let j = 0; j < size && !waiting; j++) {
      if (ready[j] === 0) continue;
      const column = columns.subarray(j * size, (j + 1) * size);
      observer?.merged?.(j, column);
      for (let i = 0; i < size; i++)
        for (let k = 0; k < size; k++) covariance[i * size + k] += column[i] * column[k];
      column.fill(0);
      this.variances[j] = 0;
      this.live--;
    }
  }

  /** What the columns add to the covariance of components i and k: ±Infinity where a flat one reaches both. */
  covariance(i: number, k: number): number {
    const size = this.#size;
    let proper = 0;
    let flat = 0;
    let gross = 0;
    for (let j = 0; j < size; j++) {
      const product = this.columns[j * size + i] * this.columns[j * size + k];
      if (this.variances[j] === 1) proper += product;
      else {
        flat += product;
        gross += Math.abs(product);
      }
    }
    return unlessCancelled(flat, gross, CANCELLED_FLAT) === 0 ? proper : flat * Infinity;
  }

  /** The column that the scalar meets most, flat ones first; or -1. It also keeps the count of calm rows. */
  #choosePivot(rows: SparseRows, row: number, innerVariance: number): number {
    const { variances } = this;
    const seen = this.#seen;
    const size = this.#size;
    let pivot = -1;
    let spread = 0;
    for (let j = 0; j < size; j++) {
      seen[j] = variances[j] === 0 ? 0 : this.project(rows, row, j);
      if (seen[j] === 0) continue;
      this.#met[j] = 1;
      spread += variances[j] * rows.gross(row, this.columns, j * size) ** 2;
      const sameKind = pivot >= 0 && variances[j] === variances[pivot];
      if (pivot < 0 || (sameKind ? Math.abs(seen[j]) > Math.abs(seen[pivot]) : variances[j] > 1)) pivot = j;
    }
    if (spread <= MODERATE * innerVariance) return pivot;
    this.#disturbed = true;
    for (let j = 0; j < size; j++) if (seen[j] !== 0) this.calm[j] = 0;
    return pivot;
  }

  #turn(pivot: number, other: number, keep: number, toPivot: number, toOther: number): void {
    const { columns } = this;
    const size = this.#size;
    const pivotTolerance = this.#tolerance(pivot);
    const otherTolerance = this.#tolerance(other);
    for (let i = 0, p = pivot * size, j = other * size; i < size; i++, p++, j++) {
      const first = keep * columns[p];
      const second = keep * columns[j];
      const turned = unlessCancelled(first + toPivot * columns[j], Math.abs(first), pivotTolerance);
      columns[j] = unlessCancelled(second + toOther * columns[p], Math.abs(second), otherTolerance);
      columns[p] = turned;
    }
    this.#update.turns.push(other, keep, toPivot, toOther);
  }

  #isModerate(index: number, covariance: Float64Array): boolean {
    const size = this.#size;
    for (let i = 0; i < size; i++) {
      if (this.columns[index * size + i] ** 2 > MODERATE * covariance[i * size + i]) return false;
    }
    return true;
  }

  #tolerance(index: number): number {
    return this.variances[index] === Infinity ? CANCELLED_FLAT : CANCELLED_PROPER;
  }
}

/** Adds the outer product of `column`, which is used up, to that of a lower triangle of columns. */
function foldIntoTriangle(columns: Float64Array, column: Float64Array): void {
  const size = column.length;
  for (let j = 0; j < size; j++) {
    if (column[j] === 0) continue;
    const length = Math.hypot(columns[j * size + j], column[j]);
    const [cos, sin] = [columns[j * size + j] / length, column[j] / length];
    for (let i = j, at = j * size + j; i < size; i++, at++) {
      const left = cos * column[i];
      const rest = unlessCancelled(left - sin * columns[at], Math.abs(left), CANCELLED_PROPER);
      columns[at] = cos * columns[at] + sin * column[i];
      column[i] = rest;
    }
  }
}
