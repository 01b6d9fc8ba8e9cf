import type { LineagePairs } from "@seqbayes/filters";
import { addScaled, dot, multiply, multiplyByTranspose, multiplyVector } from "@seqbayes/linalg";
import type { Stored } from "@seqbayes/models";

/** Room that all the terms of a functional share: three matrices over the pairs of particles. */
export type PairWork = readonly [Float64Array, Float64Array, Float64Array];

/**
 * One additive sum F along the pairs of paths that never meet, by the two particles at which they end. With B the
 * backward laws, T the pairs' weights and G = B × (the new term) entry by entry, off the diagonal:
 *
 *     first   ← (B first + G T) Bᵀ
 *     product ← (B product + G firstᵀ) Bᵀ + (B first + G T) Gᵀ
 */
export class PairMoments {
  /** T times the mean of F on the first path. */
  readonly #first: Float64Array;
  /** T times the mean of the product of F on the two. */
  readonly #product: Float64Array;

  constructor(readonly count: number) {
    this.#first = new Float64Array(count * count);
    this.#product = new Float64Array(count * count);
  }

  /** Takes the terms of row 0, one per particle. */
  start({ apart }: LineagePairs, terms: Float64Array): void {
    for (let k = 0, at = 0; k < this.count; k++) {
      for (let l = 0; l < this.count; l++, at++) {
        this.#first[at] = apart[at] * terms[k];
        this.#product[at] = this.#first[at] * terms[l];
      }
    }
  }

  /** Takes G for a later row, with the pairs' weights of the row before. */
  advance(
    { backward, growth }: LineagePairs,
    apart: Float64Array,
    gains: Float64Array,
    work: PairWork,
  ): void {
    const [n, first, product] = [this.count, this.#first, this.#product];
    const [carried, crossed, spare] = work;
    multiply(carried, backward, first, n, n, n);
    multiply(spare, gains, apart, n, n, n);
    addScaled(carried, spare);
    multiply(crossed, backward, product, n, n, n);
    multiplyByTranspose(spare, gains, first, n, n, n);
    addScaled(crossed, spare);
    multiplyByTranspose(first, carried, backward, n, n, n);
    multiplyByTranspose(product, crossed, backward, n, n, n);
    multiplyByTranspose(spare, carried, gains, n, n, n);
    for (let at = 0; at < first.length; at++) {
      first[at] *= growth;
      product[at] = (product[at] + spare[at]) * growth;
    }
    for (let k = 0; k < n; k++) first[k * n + k] = product[k * n + k] = 0;
  }

  /** The mean of F and of the product, over the pairs under the newest weights. */
  means(weights: Float64Array): [number, number] {
    const vector = new Float64Array(this.count);
    const average = (matrix: Float64Array): number => {
      multiplyVector(vector, matrix, weights, this.count, this.count);
      return dot(vector, weights);
    };
    return [average(this.#first), average(this.#product)];
  }

  save(): Stored {
    return { first: this.#first.slice(), product: this.#product.slice() };
  }

  load(state: Stored): void {
    this.#first.set(state.first as Float64Array);
    this.#product.set(state.product as Float64Array);
  }
}
