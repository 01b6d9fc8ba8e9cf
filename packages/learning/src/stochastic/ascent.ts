import { Adam, type AdamState } from "@seqbayes/linalg";
import type { Model, ParamSpace, Stored } from "@seqbayes/models";
import { NumericalError, paramSpace, positiveNumber } from "@seqbayes/models";
import { type StepOptions, stepSettings, stepSize } from "./step-sizes.js";

/** The options of a stochastic gradient ascent. Each method has its own defaults. */
export interface AscentOptions extends StepOptions {
  /** About how far a whole step moves a parameter: relative to its size, or in its logarithm or log odds. */
  readonly learningRate?: number;
}

/** The options with a method's defaults, checked. */
export function ascentSettings(
  options: AscentOptions,
  defaults: Required<AscentOptions>,
): Required<AscentOptions> {
  const learningRate = positiveNumber("learningRate", options.learningRate ?? defaults.learningRate);
  return { learningRate, ...stepSettings(options, defaults) };
}

/** Climbs along noisy gradients by Adam, on coordinates that keep the parameters inside their supports. */
export class StochasticAscent<Fitted extends Model = Model> {
  readonly space: ParamSpace;
  /** The current coordinates. */
  readonly vector: Float64Array;
  /** The model at those coordinates. */
  model: Fitted;
  readonly #start: Fitted;
  readonly #startScales: Float64Array;
  readonly #adam: Adam;

  constructor(
    model: Fitted,
    readonly settings: Required<AscentOptions>,
    fixed?: readonly string[],
    squareMemory?: number,
  ) {
    this.model = this.#start = model;
    this.space = paramSpace(model, { fixed });
    this.vector = this.space.toVector();
    this.#startScales = this.space.scales(this.vector);
    this.#adam = new Adam(this.space.size, { squareMemory });
  }

  /** How many steps it has taken. */
  get count(): number {
    return this.#adam.count;
  }

  /**
   * Takes one step, given the gradient in the flattened parameters, and returns the new model.
   * @throws NumericalError, with nothing changed, when the gradient is not finite.
   */
  step(flatGradient: ArrayLike<number>): Fitted {
    const { space, vector, settings } = this;
    const gradient = space.pullBack(vector, flatGradient);
    const bad = gradient.findIndex((slope) => !Number.isFinite(slope));
    if (bad >= 0) {
      throw new NumericalError(
        `the gradient in ${space.labels[bad]} is ${gradient[bad]} at step ${this.count + 1}; try another start or a lower learningRate`,
      );
    }
    const direction = this.#adam.direction(gradient);
    const rate = settings.learningRate * stepSize(settings, this.count);
    // A parameter must be able to cross zero, so its scale never falls below that of its start.
    const scales = space.scales(vector);
    for (let k = 0; k < vector.length; k++)
      vector[k] += rate * Math.max(scales[k], this.#startScales[k]) * direction[k];
    return (this.model = this.modelAt(vector));
  }

  /** The model at other coordinates, such as an average of the iterates. */
  modelAt(vector: ArrayLike<number>): Fitted {
    return this.#start.withParams(this.space.toParams(vector));
  }

  save(): Stored {
    return { vector: this.vector.slice(), scales: this.#startScales.slice(), adam: this.#adam.save() };
  }

  load(state: Stored): void {
    this.vector.set(state.vector as Float64Array);
    this.#startScales.set(state.scales as Float64Array);
    this.#adam.load(state.adam as AdamState);
    this.model = this.count > 0 ? this.modelAt(this.vector) : this.#start;
  }
}
