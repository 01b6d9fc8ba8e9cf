import { drawCategorical, type Random } from "@seqbayes/distributions";
import { indicesAt } from "@seqbayes/linalg";

/**
 * Draws indices under two sets of weights so that each list has its own law, and the two agree as often as
 * is possible: with probability Σ min(first, second).
 */
export class IndexCoupling {
  /** The part that the two sets have in common, and then what the first has beyond it. */
  readonly #firstParts: Float64Array;
  /** What the second has beyond it. */
  readonly #secondRest: Float64Array;
  readonly #uniforms: Float64Array;
  readonly #others: Int32Array;

  /** For `count` weights, and at most `draws` pairs a call. */
  constructor(count: number, draws = count) {
    this.#firstParts = new Float64Array(2 * count);
    this.#secondRest = new Float64Array(count);
    this.#uniforms = new Float64Array(draws);
    this.#others = new Int32Array(draws);
  }

  /** Takes two sets of weights that each sum to 1. */
  setWeights(first: Float64Array, second: Float64Array): void {
    const firstParts = this.#firstParts;
    const secondRest = this.#secondRest;
    const count = secondRest.length;
    let secondTotal = 0;
    for (let i = 0; i < count; i++) {
      // The positive part of the gap, with no branch to mispredict.
      const gap = first[i] - second[i];
      const excess = 0.5 * (Math.abs(gap) + gap);
      firstParts[i] = first[i] - excess;
      firstParts[count + i] = excess;
      secondTotal += secondRest[i] = excess - gap;
    }
    // Weights that differ by rounding alone can leave the second side nothing to draw from.
    if (secondTotal === 0) firstParts.fill(0, count);
  }

  /** Fills two lists with independent pairs. */
  draw(first: Int32Array, second: Int32Array, random: Random): void {
    const count = this.#secondRest.length;
    this.#choose(first, this.#firstParts, random);
    let apart = 0;
    for (let i = 0; i < first.length; i++) apart += Number(first[i] >= count);
    second.set(first);
    if (apart === 0) return;
    const others = this.#others.subarray(0, apart);
    this.#choose(others, this.#secondRest, random);
    for (let i = 0, used = 0; used < apart; i++) {
      if (first[i] < count) continue;
      first[i] -= count;
      second[i] = others[used++];
    }
  }

  #choose(out: Int32Array, weights: Float64Array, random: Random): void {
    if (out.length === 1) out[0] = drawCategorical(random, weights);
    else {
      const uniforms = this.#uniforms.subarray(0, out.length);
      random.fillUniform(uniforms);
      indicesAt(out, weights, uniforms);
    }
  }
}
