import { CovarianceRecursions, type CovarianceTables, type SparseRows } from "@seqbayes/linalg";
import type { ScalarObservations } from "./scalar-observations.js";

/** The most rows to work out at once: as many as keep their covariances within this many numbers, but 4 to 128. */
const NUMBERS = 8192;

/**
 * The covariances and gains of a time-invariant model, worked out ahead of rows that come one by one. They depend
 * on which values are missing but not on the rest, so the plan supposes that the coming rows are like the present
 * one. A wrong guess wastes the work and changes no number.
 *
 * A plan that comes to a steady row repeats it, and never runs out.
 */
export class CovariancePlan implements CovarianceTables {
  readonly covariances: Float64Array;
  readonly gains: Float64Array;
  readonly variances: Float64Array;
  readonly logVariances: Float64Array;
  /** The number in the tables of the present row's first scalar. */
  scalar = 0;
  /** Whether the present row has the very covariance and gains of the row before. */
  repeats = false;
  readonly #recursions: CovarianceRecursions;
  readonly #work: Float64Array;
  readonly #views: Float64Array[] = [];
  readonly #capacity: number;
  #row = 0;
  #last = 0;
  #endsSteady = false;

  /** `scalars` must hold the present row at each call of {@link next}. */
  constructor(
    private readonly transition: SparseRows,
    private readonly transitionNoise: Float64Array,
    private readonly scalars: ScalarObservations,
    private readonly untilSteady: boolean,
  ) {
    const [size, width] = [transition.width, scalars.noise.length];
    const rows = Math.min(Math.max(Math.floor(NUMBERS / size / Math.max(size, width)), 4), 128);
    this.covariances = new Float64Array(rows * size * size);
    this.gains = new Float64Array(rows * width * size);
    this.variances = new Float64Array(rows * width);
    this.logVariances = new Float64Array(rows * width);
    this.#recursions = new CovarianceRecursions(size);
    this.#work = new Float64Array(size * size);
    this.#capacity = rows;
  }

  /** Call this when a row is taken by other means. */
  discard(): void {
    this.#row = this.#last = 0;
    this.#endsSteady = false;
  }

  /**
   * Goes on by a row from a filtered covariance. If the plan has run out, it is made anew for up to `rows` rows.
   * @returns the new filtered covariance, which is a view of the plan.
   */
  next(covariance: Float64Array, rows: number): Float64Array {
    this.repeats = this.#endsSteady && this.#row === this.#last;
    if (this.repeats) return covariance;
    if (this.#row < this.#last) this.#row++;
    else this.#renew(covariance, Math.min(rows, this.#capacity));
    const row = this.#row;
    const area = covariance.length;
    this.scalar = row * this.scalars.count;
    return (this.#views[row] ??= this.covariances.subarray(row * area, (row + 1) * area));
  }

  #renew(covariance: Float64Array, rows: number): void {
    const { transition, transitionNoise, untilSteady, variances, logVariances } = this;
    const { count, rows: loadings, noise } = this.scalars;
    const system = { transition, transitionNoise, count, loadings, noise };
    this.#work.set(covariance);
    const steadyAt = this.#recursions.forward(this, this.#work, system, { rows, untilSteady });
    this.#row = 0;
    this.#last = Math.min(steadyAt, rows - 1);
    this.#endsSteady = steadyAt < rows;
    for (let at = 0; at < (this.#last + 1) * count; at++) logVariances[at] = Math.log(variances[at]);
  }
}
