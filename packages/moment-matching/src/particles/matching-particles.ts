import { type MatrixLike, normalizeWeights } from "@seqbayes/linalg";
import {
  checkOptionNames,
  oneOf,
  openSnapshot,
  OptionError,
  sealSnapshot,
  showValue,
  type Snapshot,
  wholeNumber,
} from "@seqbayes/models";
import { shortestInHull } from "./common-gradient.js";
import { MovingParticles, type ParticleLogLikelihood, type ParticleStepOptions } from "./moving-particles.js";

export interface MatchingParticlesOptions extends ParticleStepOptions {
  /**
   * `"step"` (the default) takes one step towards the posterior's moments, as in the thesis. The particles then
   * predict, but **their spread is not the posterior's**. `"full"` shifts and scales each coordinate to its
   * posterior mean and variance. That is calibrated in a few dimensions, collapses when one particle takes all
   * the weight, and takes none of the other options.
   */
  readonly matching?: "step" | "full";
  /** The powers of the coordinates whose means are matched. Default [1, 2]. */
  readonly moments?: readonly number[];
}

/** What one update found, before the particles moved. */
export interface MatchingStep {
  /** The log predictive density of the data. At -Infinity no particle explains them, and none has moved. */
  readonly logLikelihood: number;
  /** Near 1, the target is no more than the best particle. */
  readonly effectiveSize: number;
}

/**
 * Sequential inference that needs no gradient of the likelihood (`mmmi`). Each update weighs the particles by
 * the new data, and moves them, unweighted, towards the weighted moments, along the direction that helps every
 * moment at once. It costs one likelihood for each particle, and O(particles × dimension).
 *
 * Duan, "Method of Moments in Approximate Bayesian Inference: From Theory to Practice", 2021, chapter 4, with the
 * targets of equation 4.5.
 *
 * @example
 * ```ts
 * import { MatchingParticles } from "@seqbayes/moment-matching";
 *
 * const posterior = new MatchingParticles([[-1], [0], [1]], { matching: "full" });
 * posterior.update(([mean]) => -((0.5 - mean) ** 2) / 2);
 * posterior.estimate();
 * ```
 */
export class MatchingParticles extends MovingParticles {
  readonly #full: boolean;
  readonly #orders: readonly number[];
  readonly #gradients: readonly Float64Array[];

  /** @param particles Draws from the prior, one a row. */
  constructor(particles: MatrixLike, options: MatchingParticlesOptions = {}) {
    super(particles, options);
    this.#full = oneOf("matching", options.matching ?? "step", ["step", "full"]) === "full";
    if (this.#full) checkOptionNames("full matching", options, ["matching"]);
    checkOptionNames("MatchingParticles", options, ["matching", "moments", "optimizer", "learningRate"]);
    const { moments = [1, 2] } = options;
    if (!Array.isArray(moments) || moments.length === 0) {
      throw new OptionError(`moments must be a list of powers, but is ${showValue(moments)}`);
    }
    this.#orders = moments.map((order) => wholeNumber("each of moments", order));
    this.#gradients = this.#full ? [] : moments.map(() => new Float64Array(this.positions.length));
  }

  /** Goes on from a snapshot, given as the object or as its JSON text. */
  static restore(snapshot: Snapshot | string): MatchingParticles {
    const saved = openSnapshot("matching-particles", snapshot);
    const options: MatchingParticlesOptions = saved.full
      ? { matching: "full" }
      : { ...(saved.stepping as ParticleStepOptions), moments: saved.orders as number[] };
    const restored = new MatchingParticles(saved.particles as Float64Array[], options);
    restored.load(saved);
    return restored;
  }

  /** Takes in one observation or batch, by its log-likelihood. */
  update(logLikelihood: ParticleLogLikelihood): MatchingStep {
    const weights = this.evaluate(logLikelihood);
    const informative = weights.some((value) => value !== weights[0]);
    const { logSum, effectiveSize } = normalizeWeights(weights, weights);
    // Equal weights differ from 1 / count by rounding alone, which Adam would blow up into a whole step.
    if (informative && this.#full) this.#match(weights);
    else if (informative) this.#step(weights);
    return { logLikelihood: logSum - Math.log(this.count), effectiveSize };
  }

  snapshot(): Snapshot {
    return sealSnapshot("matching-particles", { ...this.save(), full: this.#full, orders: this.#orders });
  }

  #match(weights: Float64Array): void {
    const [now, target] = [this.estimate(), this.moments(weights)];
    const scales = now.sd.map((sd, p) => (sd > 0 ? target.sd[p] / sd : 0));
    for (const row of this.rows) {
      for (let p = 0; p < row.length; p++) row[p] = target.mean[p] + (row[p] - now.mean[p]) * scales[p];
    }
    this.steps++;
  }

  /** Objective j is |mean of θ^j - target_j|², and `gradients` holds minus its gradient. */
  #step(weights: Float64Array): void {
    const { count, size, positions } = this;
    this.#orders.forEach((order, j) => {
      const gradient = this.#gradients[j].fill(1);
      for (let power = 1; power < order; power++)
        for (let i = 0; i < gradient.length; i++) gradient[i] *= positions[i];
      const gaps = new Float64Array(size);
      for (let i = 0, at = 0; i < count; i++) {
        const excess = weights[i] - 1 / count;
        for (let p = 0; p < size; p++, at++) gaps[p] += excess * gradient[at] * positions[at];
      }
      const factor = (2 * order) / count;
      for (let i = 0, at = 0; i < count; i++)
        for (let p = 0; p < size; p++, at++) gradient[at] *= factor * gaps[p];
    });
    shortestInHull(this.direction, this.#gradients);
    this.move();
  }
}
