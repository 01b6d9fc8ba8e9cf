import type { Stored } from "@seqbayes/models";

/**
 * The running mean of a method's iterates, which is steadier than the last of them. Polyak and Juditsky,
 * "Acceleration of stochastic approximation by averaging", 1992.
 */
export class IterateAverage {
  /** How many iterates it has seen. */
  count = 0;
  readonly mean: Float64Array;

  /**
   * Iterate n weighs about n to the power `forgetting`. With 0 this is the plain mean; more forgets a poor start
   * without knowing the length of the run.
   */
  constructor(
    size: number,
    readonly forgetting = 0,
  ) {
    this.mean = new Float64Array(size);
  }

  add(iterate: ArrayLike<number>): void {
    const gain = (1 + this.forgetting) / (++this.count + this.forgetting);
    for (let k = 0; k < iterate.length; k++) this.mean[k] += gain * (iterate[k] - this.mean[k]);
  }

  save(): Stored {
    return { count: this.count, mean: this.mean.slice() };
  }

  load(state: Stored): void {
    this.count = state.count as number;
    this.mean.set(state.mean as Float64Array);
  }
}
