import type { Stored } from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import type { MixtureBelief } from "./api.js";
import type { Engine } from "./engine.js";
import { Mixture, NEGLIGIBLE } from "./mixture.js";

/** A component's weight stops here, so that a point which it alone explains can revive it. */
const LEAST_WEIGHT = 1e-12;

/**
 * `oem-gmm`: running means of the responsibilities times (1, x, x xᵀ), held as the weights, means and covariances
 * that they imply. Cappé and Moulines, "On-line expectation-maximization algorithm for latent data models", 2009.
 */
export class OnlineEmEngine implements Engine {
  readonly batchSize = 1;
  readonly #mixture: Mixture;
  #steps = 0;

  constructor(
    start: MixtureBelief,
    private readonly stepDecay: number,
    private readonly stepOffset: number,
  ) {
    const total = sumOf(start.concentration);
    const concentration = start.concentration.map((value) => value / total);
    this.#mixture = new Mixture({ ...start, concentration }, "gaussian");
  }

  get logLikelihood(): number {
    return this.#mixture.logLikelihood;
  }

  learn(points: readonly Float64Array[]): void {
    const mixture = this.#mixture;
    const { components, concentration: weights, responsibilities } = mixture;
    mixture.logLikelihood += mixture.weigh(points[0]);
    const step = (this.#steps++ + this.stepOffset) ** -this.stepDecay;
    for (let k = 0; k < components.length; k++) {
      const kept = Math.max((1 - step) * weights[k], LEAST_WEIGHT);
      weights[k] = kept + step * responsibilities[k];
      if (responsibilities[k] < NEGLIGIBLE) continue;
      const share = (step * responsibilities[k]) / weights[k];
      for (const block of components[k])
        if (block.observed > 0) block.move(share, share * block.freedom, kept / weights[k], 1);
    }
  }

  current(): ReturnType<Engine["current"]> {
    return { mixture: this.#mixture, warnings: [] };
  }

  save(): Stored {
    return { steps: this.#steps, mixture: this.#mixture.save() };
  }

  load(saved: Stored): void {
    this.#steps = saved.steps as number;
    this.#mixture.load(saved.mixture as Stored);
  }
}
