import type { Random } from "@seqbayes/distributions";

/**
 * Independent draws of an index, in no order, at O(1) expected cost each after O(count) to set the weights.
 * It inverts the distribution function from a guide table (Chen and Asau, "On generating random variates
 * from an empirical distribution", 1974), and never gives an index of weight zero. For a whole batch at once, linalg's
 * `indicesAt` gives the same indices sooner.
 */
export class IndexSampler {
  readonly #cumulative: Float64Array;
  /** For each of `count` equal cells of the total, the first index that reaches into it. */
  readonly #guide: Int32Array;
  #total = 0;

  constructor(count: number) {
    this.#cumulative = new Float64Array(count);
    this.#guide = new Int32Array(count + 1);
  }

  /**
   * Takes `count` weights, which need not sum to 1.
   * @throws RangeError unless their sum is positive and finite.
   */
  setWeights(weights: Float64Array): void {
    const [cumulative, guide] = [this.#cumulative, this.#guide];
    const count = cumulative.length;
    let total = 0;
    for (let i = 0; i < count; i++) cumulative[i] = total += weights[i];
    if (!(total > 0 && total < Infinity)) throw new RangeError(`the ${count} weights sum to ${total}`);
    // Each index marks the cell after the one that it ends in; a running maximum does the rest.
    guide.fill(0);
    for (let i = 0; i < count; i++) {
      const cell = ((cumulative[i] / total) * count) | 0;
      if (cell < count) guide[cell + 1] = i + 1;
    }
    for (let cell = 1, first = 0; cell <= count; cell++) {
      const rise = guide[cell] - first;
      guide[cell] = first = (first + (rise & ~(rise >> 31))) | 0;
    }
    this.#total = total;
  }

  /** The index at a point strictly between 0 and 1 of the distribution function. */
  at(uniform: number): number {
    const cumulative = this.#cumulative;
    const point = uniform * this.#total;
    let index = this.#guide[(uniform * cumulative.length) | 0];
    while (cumulative[index] < point) index++;
    return index;
  }

  /** One index. */
  draw(random: Random): number {
    return this.at(random.uniform());
  }
}
