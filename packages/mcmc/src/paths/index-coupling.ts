import type { Random } from "@seqbayes/distributions";
import { IndexSampler } from "@seqbayes/filters";

/**
 * Draws indices under two sets of weights so that each list has its own law, and the two agree as often as
 * is possible: with probability Σ min(first, second).
 */
export class IndexCoupling {
  readonly #parts: Float64Array[];
  /** Of the common part, and of what each set has beyond it. */
  readonly #samplers: IndexSampler[];
  #overlap = 1;

  constructor(count: number) {
    this.#parts = [0, 1, 2].map(() => new Float64Array(count));
    this.#samplers = [0, 1, 2].map(() => new IndexSampler(count));
  }

  /** Takes two sets of weights that each sum to 1. */
  setWeights(first: Float64Array, second: Float64Array): void {
    const [common, firstRest, secondRest] = this.#parts;
    let [overlap, firstTotal, secondTotal] = [0, 0, 0];
    for (let i = 0; i < common.length; i++) {
      overlap += common[i] = Math.min(first[i], second[i]);
      firstTotal += firstRest[i] = first[i] - common[i];
      secondTotal += secondRest[i] = second[i] - common[i];
    }
    // Weights that differ by rounding alone can leave one side nothing to draw from.
    this.#overlap = firstTotal > 0 && secondTotal > 0 ? overlap : 1;
    if (overlap > 0) this.#samplers[0].setWeights(common);
    if (this.#overlap >= 1) return;
    this.#samplers[1].setWeights(firstRest);
    this.#samplers[2].setWeights(secondRest);
  }

  /** Writes independent pairs into the entries from `start` up to `end` of two lists. */
  draw(first: Int32Array, second: Int32Array, random: Random, start = 0, end = first.length): void {
    const [common, firstRest, secondRest] = this.#samplers;
    for (let i = start; i < end; i++) {
      const together = random.uniform() < this.#overlap;
      first[i] = (together ? common : firstRest).draw(random);
      second[i] = together ? first[i] : secondRest.draw(random);
    }
  }
}
