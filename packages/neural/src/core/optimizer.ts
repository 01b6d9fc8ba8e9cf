import type { Weights } from "./api.js";
import type { TrainingSettings } from "./training-options.js";

const EPSILON = 1e-8;

/**
 * Adam (Kingma and Ba, 2015, Algorithm 1) or RMSprop with momentum. Both divide by the root of a running mean
 * square: Adam after averaging the gradients, RMSprop before.
 */
export class Optimizer {
  readonly #adam: boolean;
  readonly #momentum: number;
  readonly #moments = new Map<string, readonly [Float64Array, Float64Array]>();
  #steps = 0;

  constructor({ optimizer, momentum }: Pick<TrainingSettings, "optimizer" | "momentum">) {
    this.#adam = optimizer === "adam";
    this.#momentum = momentum;
  }

  /** Moves, in place, the weights that have a gradient, which is first multiplied by `scale`. */
  step(weights: Weights, gradient: Weights, rate: number, scale = 1): void {
    const [adam, keep, decay] = [this.#adam, this.#momentum, this.#adam ? 0.999 : 0.9];
    this.#steps++;
    const [meanShare, squareShare] = [1 - keep ** this.#steps, 1 - decay ** this.#steps];
    for (const [name, slopes] of Object.entries(gradient)) {
      const values = weights[name];
      const moments = this.#moments.get(name) ?? [
        new Float64Array(values.length),
        new Float64Array(values.length),
      ];
      this.#moments.set(name, moments);
      const [direction, square] = moments;
      for (let i = 0; i < values.length; i++) {
        const slope = scale * slopes[i];
        square[i] = decay * square[i] + (1 - decay) * slope * slope;
        if (adam) {
          direction[i] = keep * direction[i] + (1 - keep) * slope;
          values[i] -= (rate * direction[i]) / (meanShare * (Math.sqrt(square[i] / squareShare) + EPSILON));
        } else {
          direction[i] = keep * direction[i] + slope / (Math.sqrt(square[i]) + EPSILON);
          values[i] -= rate * direction[i];
        }
      }
    }
  }
}
