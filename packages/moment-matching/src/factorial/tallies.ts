import { addOuter, multiplyVector, pseudoInverse } from "@seqbayes/linalg";
import { DataError } from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import { columnMeans, type Frames, indices, splitRows } from "../core/frames.js";
import { normalized } from "../spectral/transitions.js";
import { combinationsOf, type FactorialChain } from "./factorial-model.js";

/** The least variance of a column's noise, as a share of its variance in the data. */
export const VARIANCE_FLOOR = 1e-8;

/** The mean and variance of each column. A constant column is given the average variance. */
export function scaleOf(frames: Frames): { centre: Float64Array; variances: Float64Array } {
  const centre = columnMeans(frames);
  const squares = frames.rows.map((row) => row.map((value, c) => (value - centre[c]) ** 2));
  const variances = columnMeans({ ...frames, rows: squares });
  const average = sumOf(variances) / frames.width;
  if (average === 0) throw new DataError("the data are the same in every row");
  return {
    centre,
    variances: variances.map((value, c) => (value > (1e-13 * centre[c]) ** 2 ? value : average)),
  };
}

/** Counts and sums for each combination of states, from which the parameters of a factorial model follow. */
export class Tallies {
  readonly starts: Float64Array;
  /** Combinations × combinations. */
  readonly moves: Float64Array;
  readonly #sizes: readonly number[];
  readonly #combinations: number[][];
  readonly #centre: Float64Array;
  readonly #variances: Float64Array;
  /** Columns × combinations: the weight of the observed values, and their sum less the centre. */
  readonly #weights: Float64Array[];
  readonly #sums: Float64Array[];
  readonly #squares: Float64Array;

  constructor(sizes: readonly number[], { centre, variances }: ReturnType<typeof scaleOf>) {
    this.#sizes = sizes;
    this.#combinations = combinationsOf(sizes);
    const { length } = this.#combinations;
    this.starts = new Float64Array(length);
    this.moves = new Float64Array(length * length);
    this.#centre = centre;
    this.#variances = variances;
    this.#weights = splitRows(new Float64Array(centre.length * length), length);
    this.#sums = splitRows(new Float64Array(centre.length * length), length);
    this.#squares = new Float64Array(centre.length);
  }

  /** Adds row `time` of a series, whose combination has the law found in `laws` from `at` on. */
  addRow(observations: Float64Array, time: number, laws: Float64Array, at: number): void {
    const width = this.#centre.length;
    for (let c = 0; c < width; c++) {
      const value = observations[time * width + c] - this.#centre[c];
      if (Number.isNaN(value)) continue;
      const weights = this.#weights[c];
      const sums = this.#sums[c];
      for (let j = 0; j < weights.length; j++) {
        weights[j] += laws[at + j];
        sums[j] += laws[at + j] * value;
      }
      this.#squares[c] += value * value;
    }
    if (time === 0) for (let j = 0; j < this.starts.length; j++) this.starts[j] += laws[at + j];
  }

  /** Each chain's laws, from its own counts plus `extra`. With `independent`, its states are drawn afresh at each row. */
  laws(independent: boolean, extra = 0): Omit<FactorialChain, "mean">[] {
    return this.#sizes.map((size, k) => {
      const starts = new Array<number>(size).fill(extra / size);
      const moves = starts.map(() => [...starts]);
      this.#combinations.forEach((from, i, all) => {
        starts[from[k]] += this.starts[i];
        all.forEach((to, j) => (moves[from[k]][to[k]] += this.moves[i * all.length + j]));
      });
      if (!independent) return { initial: normalized(starts), transition: moves.map(normalized) };
      const initial = normalized(starts.map((count, j) => count + sumOf(moves.map((row) => row[j]))));
      return { initial, transition: initial.map(() => initial) };
    });
  }

  /** The least-squares means. A vector can move from one chain to another, so we take the shortest about the centre. */
  means(): number[][][] {
    const sizes = this.#sizes;
    const total = sumOf(sizes);
    const offsets = sizes.map((_, k) => sumOf(sizes.slice(0, k)));
    const indicators = this.#combinations.map((at) => {
      const indicator = new Float64Array(total);
      at.forEach((state, k) => (indicator[offsets[k] + state] = 1));
      return indicator;
    });
    let inverse: Float64Array;
    const columns = this.#weights.map((weights, c, all) => {
      // Columns with the same gaps share one matrix.
      if (c === 0 || weights.some((weight, j) => weight !== all[c - 1][j])) {
        const gram = new Float64Array(total * total);
        indicators.forEach((indicator, j) => addOuter(gram, indicator, indicator, weights[j]));
        inverse = pseudoInverse(gram, total, total);
      }
      const [target, solution] = [new Float64Array(total), new Float64Array(total)];
      this.#combinations.forEach((at, j) =>
        at.forEach((state, k) => (target[offsets[k] + state] += this.#sums[c][j])),
      );
      multiplyVector(solution, inverse, target, total, total);
      return solution.map((value) => value + this.#centre[c] / sizes.length);
    });
    return sizes.map((size, k) =>
      indices(size).map((state) => columns.map((column) => column[offsets[k] + state])),
    );
  }

  /** The sd of each column about the mean of each combination. */
  noise(means: readonly number[][]): number[] {
    return this.#weights.map((weights, c) => {
      const gaps = means.map((mean) => mean[c] - this.#centre[c]);
      const squares =
        this.#squares[c] + sumOf(gaps.map((gap, j) => gap * (weights[j] * gap - 2 * this.#sums[c][j])));
      return Math.sqrt(Math.max(squares / sumOf(weights), VARIANCE_FLOOR * this.#variances[c]));
    });
  }
}
