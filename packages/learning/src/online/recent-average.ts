import type { Stored } from "@seqbayes/models";
import { IterateAverage } from "../stochastic/index.js";

/**
 * An average of the last half to three quarters of the iterates, with weights that rise linearly. It drops the
 * earlier ones altogether, as from a poor start they can be off by orders of magnitude.
 */
export class RecentAverage {
  /** How many iterates it has seen. */
  count = 0;
  /** From the power of two before the last, and from the last. */
  #averages: [IterateAverage, IterateAverage];

  constructor(private readonly size: number) {
    this.#averages = [new IterateAverage(size, 1), new IterateAverage(size, 1)];
  }

  get mean(): Float64Array {
    return this.#averages[0].mean;
  }

  add(iterate: Float64Array): void {
    if (Number.isInteger(Math.log2(++this.count)))
      this.#averages = [this.#averages[1], new IterateAverage(this.size, 1)];
    for (const average of this.#averages) average.add(iterate);
  }

  save(): Stored {
    return { count: this.count, averages: this.#averages.map((average) => average.save()) };
  }

  load({ count, averages }: Stored): void {
    this.count = count as number;
    this.#averages.forEach((average, k) => average.load((averages as Stored[])[k]));
  }
}
