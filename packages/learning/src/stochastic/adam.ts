import type { Stored } from "@seqbayes/models";

const [MEAN_MEMORY, SQUARE_MEMORY] = [0.9, 0.999];

/**
 * Turns noisy gradients into directions whose entries are of order 1 at most, whatever the gradients' units.
 * Kingma and Ba, "Adam: a method for stochastic optimization", 2015, without their absolute epsilon.
 */
export class Adam {
  /** How many gradients it has seen. */
  count = 0;
  readonly #mean: Float64Array;
  readonly #square: Float64Array;
  readonly #direction: Float64Array;

  /** `squareMemory` is how much of the mean square each gradient leaves; a short run needs a short memory. */
  constructor(
    size: number,
    readonly squareMemory = SQUARE_MEMORY,
  ) {
    this.#mean = new Float64Array(size);
    this.#square = new Float64Array(size);
    this.#direction = new Float64Array(size);
  }

  /** Takes in a gradient, and gives the uphill direction in an array that the next call overwrites. */
  direction(gradient: ArrayLike<number>): Float64Array {
    const { squareMemory } = this;
    this.count++;
    const meanMass = 1 - MEAN_MEMORY ** this.count;
    const squareMass = 1 - squareMemory ** this.count;
    for (let k = 0; k < gradient.length; k++) {
      this.#mean[k] += (1 - MEAN_MEMORY) * (gradient[k] - this.#mean[k]);
      this.#square[k] += (1 - squareMemory) * (gradient[k] ** 2 - this.#square[k]);
      const spread = Math.sqrt(this.#square[k] / squareMass);
      this.#direction[k] = spread > 0 ? this.#mean[k] / meanMass / spread : 0;
    }
    return this.#direction;
  }

  save(): Stored {
    return { count: this.count, mean: this.#mean.slice(), square: this.#square.slice() };
  }

  load(state: Stored): void {
    this.count = state.count as number;
    this.#mean.set(state.mean as Float64Array);
    this.#square.set(state.square as Float64Array);
  }
}
