import { gather, readParticle, weightedMoments } from "@seqbayes/linalg";
import type { AdditiveFunctional, Cloud, Step } from "@seqbayes/models";
import { DataError, NumericalError, OptionError, showValue } from "@seqbayes/models";

/** One row of a sweep. */
export interface SweepRow {
  readonly states: Cloud;
  /** The filter's weights. They sum to 1. */
  readonly weights: Float64Array;
  /** Each particle's parent on its path. */
  readonly ancestors: Int32Array;
  /** Lists of parents that count equally in an expectation. The first is `ancestors`. */
  readonly links: readonly Int32Array[];
}

/** The most numbers that a sweep may hold. */
const SWEEP_LIMIT = 2 ** 28;

/** All the particles of a sweep, allocated once, and the weighted paths that they make. */
export class SweepStore {
  readonly rows: readonly SweepRow[];
  /** The weight of the path that ends in each particle of the last row. */
  readonly pathWeights: Float64Array;
  readonly #flow: Float64Array[];
  readonly #parents: Cloud;
  readonly #state: Float64Array;

  constructor(
    length: number,
    readonly count: number,
    readonly size: number,
    links: number,
  ) {
    const numbers = length * count * (size + 1 + links / 2);
    if (numbers > SWEEP_LIMIT) {
      throw new OptionError(
        `${count} particles over ${length} rows are ${numbers} numbers, above the limit of ${SWEEP_LIMIT}; use fewer particles`,
      );
    }
    const [states, weights] = [size, 1].map((runs) => new Float64Array(length * count * runs));
    const indices = new Int32Array(length * count * links);
    this.rows = Array.from({ length }, (_, time) => {
      const lists = Array.from({ length: links }, (_, k) =>
        indices.subarray((time * links + k) * count, (time * links + k + 1) * count),
      );
      return {
        states: states.subarray(time * count * size, (time + 1) * count * size),
        weights: weights.subarray(time * count, (time + 1) * count),
        ancestors: lists[0],
        links: lists,
      };
    });
    this.pathWeights = new Float64Array(count);
    this.#flow = [new Float64Array(count), new Float64Array(count)];
    this.#parents = new Float64Array(count * size);
    this.#state = new Float64Array(size);
  }

  /** Gives back a path, row by row, that is finite and fits these rows. */
  checkPath(path: ArrayLike<number>): ArrayLike<number> {
    const length = this.rows.length * this.size;
    if (typeof path?.length !== "number" || typeof path === "string")
      throw new DataError(`the path must be a list of ${length} numbers, but is ${showValue(path)}`);
    if (path.length !== length) throw new DataError(`the path has ${path.length} numbers, not ${length}`);
    const bad = Array.from(path).findIndex((value) => !Number.isFinite(value));
    if (bad >= 0) throw new DataError(`the path is ${path[bad]} at row ${Math.floor(bad / this.size)}`);
    return path;
  }

  /** Writes, row by row, the path that ends in particle `last`. */
  trace(path: Float64Array, last: number): void {
    const state = this.#state;
    for (let time = this.rows.length - 1, index = last; time >= 0; time--) {
      readParticle(state, this.rows[time].states, index);
      for (let k = 0; k < this.size; k++) path[time * this.size + k] = state[k];
      index = this.rows[time].ancestors[index];
    }
  }

  /** Visits the rows from the last to the first, each with the weights that the paths give its particles. */
  eachMarginal(visit: (time: number, row: SweepRow, weights: Float64Array) => void): void {
    const [weights, earlier] = this.#flow;
    weights.set(this.pathWeights);
    for (let time = this.rows.length - 1; time >= 0; time--) {
      const row = this.rows[time];
      visit(time, row, weights);
      earlier.fill(0);
      const share = 1 / row.links.length;
      // Most paths have merged a few rows back, so most weights are zero.
      for (const link of row.links)
        for (let i = 0; i < link.length; i++) if (weights[i] > 0) earlier[link[i]] += share * weights[i];
      weights.set(earlier);
    }
  }

  /** The weighted mean over the paths of an additive functional. */
  expectation(functional: AdditiveFunctional, stepAt: (time: number) => Step): Float64Array {
    const [total, mean, variance] = [0, 1, 2].map(() => new Float64Array(functional.size));
    const terms = new Float64Array(functional.size * this.count);
    this.eachMarginal((time, { states, links }, weights) => {
      for (const link of links) {
        if (time > 0) gather(this.#parents, this.rows[time - 1].states, link, this.size);
        functional.evaluate(terms, states, time > 0 ? this.#parents : undefined, stepAt(time));
        weightedMoments(mean, variance, terms, weights);
        for (let k = 0; k < total.length; k++) {
          if (Number.isNaN(mean[k]))
            throw new NumericalError(`term ${k} of the functional is NaN at row ${time}`);
          total[k] += mean[k] / links.length;
        }
      }
    });
    return total;
  }
}
