import { Adam } from "@seqbayes/linalg";
import type { Weights } from "./api.js";
import type { TrainingSettings } from "./training-options.js";

/** Keeps the rounding errors of float32 gradients from becoming whole steps. */
const FLOOR = 1e-8;

type Rule = Pick<Adam, "direction">;

/** RMSprop with momentum. It divides by the root of a running mean square before it averages, and Adam after. */
function rmsprop(size: number, momentum: number): Rule {
  const [direction, square, memory] = [new Float64Array(size), new Float64Array(size), 0.9];
  return {
    direction(gradient, scale = 1) {
      for (let i = 0; i < size; i++) {
        const slope = scale * gradient[i];
        square[i] = memory * square[i] + (1 - memory) * slope * slope;
        direction[i] = momentum * direction[i] + slope / (Math.sqrt(square[i]) + FLOOR);
      }
      return direction;
    },
  };
}

/** Adam or RMSprop, on named weights. */
export class Optimizer {
  readonly #createRule: (size: number) => Rule;
  readonly #rules = new Map<string, Rule>();

  constructor({ optimizer, momentum }: Pick<TrainingSettings, "optimizer" | "momentum">) {
    this.#createRule = (size) =>
      optimizer === "adam" ? new Adam(size, { momentum, floor: FLOOR }) : rmsprop(size, momentum);
  }

  /** Moves, in place, the weights that have a gradient, which is first multiplied by `scale`. */
  step(weights: Weights, gradient: Weights, rate: number, scale = 1): void {
    for (const [name, slopes] of Object.entries(gradient)) {
      const values = weights[name];
      const rule = this.#rules.get(name) ?? this.#createRule(values.length);
      this.#rules.set(name, rule);
      const direction = rule.direction(slopes, scale);
      for (let i = 0; i < values.length; i++) values[i] -= rate * direction[i];
    }
  }
}
