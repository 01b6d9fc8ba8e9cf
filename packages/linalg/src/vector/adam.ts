/** The options of {@link Adam}. */
export interface AdamOptions {
  /** How much of the mean each gradient leaves. Default: 0.9. */
  readonly momentum?: number;
  /** How much of the mean square each gradient leaves; a short run needs a short memory. Default: 0.999. */
  readonly squareMemory?: number;
  /** Added to the root mean square, so that gradients far below it move nothing. Default: 0, which suits any units. */
  readonly floor?: number;
}

/** All that {@link Adam} remembers. */
export type AdamState = { count: number; mean: Float64Array; square: Float64Array };

/**
 * Turns noisy gradients into directions whose entries are of order 1 at most, whatever the gradients' units.
 * Kingma and Ba, "Adam: a method for stochastic optimization", 2015, Algorithm 1; `floor` is their epsilon.
 */
export class Adam {
  /** How many gradients it has seen. */
  count = 0;
  readonly #settings: Required<AdamOptions>;
  readonly #mean: Float64Array;
  readonly #square: Float64Array;
  readonly #direction: Float64Array;

  constructor(size: number, { momentum = 0.9, squareMemory = 0.999, floor = 0 }: AdamOptions = {}) {
    this.#settings = { momentum, squareMemory, floor };
    this.#mean = new Float64Array(size);
    this.#square = new Float64Array(size);
    this.#direction = new Float64Array(size);
  }

  /** Takes in a gradient times `scale`, and gives the uphill direction in an array that the next call overwrites. */
  direction(gradient: ArrayLike<number>, scale = 1): Float64Array {
    const { momentum, squareMemory, floor } = this.#settings;
    const [mean, square, direction] = [this.#mean, this.#square, this.#direction];
    this.count++;
    const meanMass = 1 - momentum ** this.count;
    const squareMass = 1 - squareMemory ** this.count;
    for (let k = 0; k < gradient.length; k++) {
      const slope = scale * gradient[k];
      mean[k] += (1 - momentum) * (slope - mean[k]);
      square[k] += (1 - squareMemory) * (slope * slope - square[k]);
      const spread = Math.sqrt(square[k] / squareMass) + floor;
      direction[k] = spread === 0 ? 0 : mean[k] / meanMass / spread;
    }
    return direction;
  }

  save(): AdamState {
    return { count: this.count, mean: this.#mean.slice(), square: this.#square.slice() };
  }

  load({ count, mean, square }: AdamState): void {
    this.count = count;
    this.#mean.set(mean);
    this.#square.set(square);
  }
}
