import { choleskyPivot, dot } from "@seqbayes/linalg";
import { ParameterError } from "../core/index.js";
import { type Block, clamp } from "./block.js";

/** Limits on the factor, within which its square neither overflows nor underflows. */
const [TINY, HUGE] = [1e-70, 1e70];

/** What decides an entry of the factor. */
type Role =
  /** The value at which the matrix's own entry is held. */
  | "held"
  /** A coordinate: the entry itself or, on the diagonal, its log. */
  | "free"
  /** A coordinate in a row whose variance is held: the inverse tanh of a partial correlation. */
  | "correlation";

/** An entry of the lower triangle, with its two places in the flattened parameters. */
interface Cell {
  readonly row: number;
  readonly column: number;
  readonly places: readonly number[];
  readonly role: Role;
}

/**
 * A covariance matrix as its Cholesky factor with the log of the diagonal: Pinheiro and Bates, "Unconstrained
 * parametrizations for variance-covariance matrices", 1996. A held entry of the matrix decides the matching
 * entry of the factor, in place of a coordinate.
 */
export class CovarianceBlock implements Block {
  readonly entries: readonly number[];
  readonly coordinates: readonly number[];
  /** Row by row, with the variables reordered so that those with a held variance come first. */
  readonly #cells: readonly Cell[];
  readonly #moving: readonly Cell[];

  /** The matrix starts at `offset` in the flattened parameters `start`, of which `held` marks the held entries. */
  constructor(
    name: string,
    private readonly size: number,
    offset: number,
    private readonly start: Float64Array,
    held: readonly boolean[],
  ) {
    this.#cells = arrangeCells(name, size, offset, held);
    this.#moving = this.#cells.filter(({ role }) => role !== "held");
    this.entries = this.#moving.flatMap(({ places }) => places);
    this.coordinates = this.#moving.map(({ places }) => places[0]);
  }

  write(flat: Float64Array, vector: ArrayLike<number>, at: number): void {
    const { rows } = this.#factor(vector, at);
    const exact = this.#moving.map(({ row, column }) => dot(rows[row], rows[column]));
    // Far out, rounding makes the product singular; the least nudge of the free entries mends it.
    for (let nudge = 0; nudge < HUGE ** 4; nudge = Math.max(10 * nudge, Number.EPSILON)) {
      this.#moving.forEach(({ row, column, places, role }, k) => {
        const factor = role === "correlation" ? Math.max(1 - nudge, 0) : row === column ? 1 + nudge : 1;
        for (const place of places) flat[place] = exact[k] * factor;
      });
      if (this.#isClearlyDefinite(flat)) return;
    }
    for (const place of this.entries) flat[place] = exact.some(Number.isNaN) ? NaN : this.start[place];
  }

  read(flat: Float64Array): number[] {
    const lower = this.#gather(flat);
    choleskyPivot(lower, lower, this.size);
    return this.#moving.map(({ row, column, role }) => {
      const [entry, ...rest] = lower.subarray(row * this.size + column, row * this.size + row + 1);
      if (role === "correlation") return Math.asinh(entry / Math.hypot(...rest));
      return row === column ? Math.log(entry) : entry;
    });
  }

  derivative(vector: ArrayLike<number>, at: number, coordinate: number): number[] {
    const { rows, slopes } = this.#factor(vector, at, coordinate);
    return this.#moving.flatMap(({ row, column, places }) => {
      const slope = dot(slopes[row], rows[column]) + dot(rows[row], slopes[column]);
      return places.map(() => slope);
    });
  }

  logJacobian(vector: ArrayLike<number>, at: number): number {
    return this.#factor(vector, at).logJacobian;
  }

  magnitudes(vector: ArrayLike<number>, at: number): (number | undefined)[] {
    const { rows } = this.#factor(vector, at);
    return this.#moving.map(({ row, column, role }) =>
      role === "free" && row !== column ? Math.hypot(...rows[row]) : undefined,
    );
  }

  /**
   * The rows of the factor, and their derivatives in one coordinate. Each entry of the matrix depends on no
   * later coordinate than its own, so the Jacobian is triangular.
   */
  #factor(
    vector: ArrayLike<number>,
    at: number,
    coordinate = -1,
  ): { rows: Float64Array[]; slopes: Float64Array[]; logJacobian: number } {
    const blank = (): Float64Array[] => Array.from({ length: this.size }, () => new Float64Array(this.size));
    const [rows, slopes] = [blank(), blank()];
    let [next, logJacobian] = [0, 0];
    // What is left of a held standard deviation, with its derivative.
    let [left, leftSlope] = [0, 0];
    for (const { row: i, column: j, places, role } of this.#cells) {
      const [free, active] = role === "held" ? [NaN, 0] : [vector[at + next], Number(next++ === coordinate)];
      const diagonal = this.#cells[(i * (i + 3)) / 2];
      if (j === 0) [left, leftSlope] = [Math.sqrt(this.start[diagonal.places[0]]), 0];
      let [value, slope] = [free, active];
      if (role === "correlation") {
        const [tanh, sech] = [Math.tanh(free), 1 / Math.cosh(free)];
        const logCosh = Math.abs(free) + Math.log1p(Math.exp(-2 * Math.abs(free))) - Math.LN2;
        logJacobian += Math.log(rows[j][j] * Math.max(left, TINY)) - 2 * logCosh;
        [value, slope] = [left * tanh, leftSlope * tanh + active * left * sech ** 2];
        [left, leftSlope] = [left * sech, (leftSlope - active * left * tanh) * sech];
      } else if (role === "free" && i === j) {
        logJacobian += Math.LN2 + 2 * free;
        value = clamp(Math.exp(free), TINY, HUGE);
        slope = active * value;
      } else if (role === "free") {
        logJacobian += Math.log(rows[j][j]);
      } else if (i === j) {
        [value, slope] = [Math.max(left, TINY), leftSlope];
      } else {
        value = (this.start[places[0]] - dot(rows[i], rows[j], j)) / rows[j][j];
        slope =
          -(dot(slopes[i], rows[j], j) + dot(rows[i], slopes[j], j) + value * slopes[j][j]) / rows[j][j];
        left = Math.sqrt(Math.max(left ** 2 - value ** 2, 0));
      }
      rows[i][j] = clamp(value, -HUGE, HUGE);
      slopes[i][j] = slope;
    }
    return { rows, slopes, logJacobian };
  }

  /** The lower triangle, in the order of the cells. */
  #gather(flat: Float64Array): Float64Array {
    const matrix = new Float64Array(this.size ** 2);
    for (const { row, column, places } of this.#cells) matrix[row * this.size + column] = flat[places[0]];
    return matrix;
  }

  /** Whether the matrix has a Cholesky factor with a margin for rounding, and so in any order of its variables. */
  #isClearlyDefinite(flat: Float64Array): boolean {
    const matrix = this.#gather(flat);
    for (let i = 0; i < this.size; i++) matrix[i * (this.size + 1)] *= 1 - 4 * this.size * Number.EPSILON;
    return choleskyPivot(matrix, matrix, this.size) < 0;
  }
}

function arrangeCells(name: string, size: number, offset: number, held: readonly boolean[]): Cell[] {
  const place = (i: number, j: number): number => offset + i * size + j;
  const variables = Array.from({ length: size }, (_, i) => i);
  const pinned = variables.filter((i) => held[place(i, i)]);
  const ties = (i: number): number =>
    held[place(i, i)] ? pinned.filter((j) => held[place(i, j)]).length : 0;
  const order = variables.toSorted((i, j) => ties(j) - ties(i));
  let correlated = false;
  return order.flatMap((i, row) => {
    const cells = order.slice(0, row + 1).map((j, column): Cell => {
      const role = held[place(i, j)] ? "held" : held[place(i, i)] ? "correlation" : "free";
      return { row, column, role, places: i === j ? [place(i, i)] : [place(i, j), place(j, i)] };
    });
    correlated ||= cells.some(({ role }) => role === "correlation");
    if (correlated && held[place(i, i)] && cells.slice(0, row).some(({ role }) => role === "held")) {
      throw new ParameterError(
        `the held entries of ${name} leave no free range for the rest: among variables whose variances are ` +
          `held, the held covariances must fill one block`,
      );
    }
    return cells;
  });
}
