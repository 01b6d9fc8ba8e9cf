import type { MatrixLike } from "@seqbayes/linalg";
import {
  checkOptionNames,
  DataError,
  ModelError,
  oneOf,
  openSnapshot,
  sealSnapshot,
  type Snapshot,
} from "@seqbayes/models";
import { MovingParticles, type ParticleStepOptions } from "./moving-particles.js";

export interface SteinParticlesOptions extends ParticleStepOptions {
  /**
   * `"radial"` (the default) is exp(-|x - y|² / h), with h the squared median distance over the log of the count.
   * `"linear"` is x·y + 1, which gives a Gaussian target's exact mean and covariance.
   */
  readonly kernel?: "radial" | "linear";
}

const MOST_PARTICLES = 10_000;

/** Writes the gradient of the log posterior at one particle into `out`, which holds zeros. */
export type ParticleGradient = (out: Float64Array, particle: Float64Array) => void;

/**
 * Stein variational gradient descent (`svgd`): the particles climb the log posterior and repel each other. A step
 * costs one gradient for each particle, and O(particles² × dimension). In many dimensions the radial kernel
 * understates the spread.
 *
 * Liu and Wang, "Stein Variational Gradient Descent: A General Purpose Bayesian Inference Algorithm", 2016.
 *
 * @example
 * ```ts
 * import { SteinParticles } from "@seqbayes/moment-matching";
 *
 * const posterior = new SteinParticles([[-1], [0], [1]]);
 * for (let step = 0; step < 200; step++) posterior.update((out, [x]) => (out[0] = 3 - x));
 * posterior.estimate().mean; // near 3
 * ```
 */
export class SteinParticles extends MovingParticles {
  readonly #kernel: "radial" | "linear";
  readonly #gradients = this.rowsOf(new Float64Array(this.positions.length));
  readonly #directions = this.rowsOf(this.direction);
  /** The squared distance of each pair, and the same sorted. */
  readonly #distances: Float64Array;
  readonly #sorted: Float64Array;

  /** @param particles Distinct starting points, one a row. */
  constructor(particles: MatrixLike, options: SteinParticlesOptions = {}) {
    super(particles, options);
    checkOptionNames("SteinParticles", options, ["kernel", "optimizer", "learningRate"]);
    this.#kernel = oneOf("kernel", options.kernel ?? "radial", ["radial", "linear"]);
    if (this.count > MOST_PARTICLES)
      throw new DataError(
        `${this.count} particles are past the limit of ${MOST_PARTICLES}, as every pair is visited`,
      );
    this.#distances = new Float64Array(this.#kernel === "radial" ? (this.count * (this.count - 1)) / 2 : 0);
    this.#sorted = this.#distances.slice();
  }

  /** Goes on from a snapshot, given as the object or as its JSON text. */
  static restore(snapshot: Snapshot | string): SteinParticles {
    const saved = openSnapshot("stein-particles", snapshot);
    const options = {
      ...(saved.stepping as ParticleStepOptions),
      kernel: saved.kernel as "radial" | "linear",
    };
    const restored = new SteinParticles(saved.particles as Float64Array[], options);
    restored.load(saved);
    return restored;
  }

  /** Takes one step. For a batch of the data, scale its part of the gradient up to the whole. */
  update(gradient: ParticleGradient): void {
    this.#gradients.forEach((out, i) => {
      gradient(out.fill(0), this.rows[i]);
      if (!out.every(Number.isFinite))
        throw new ModelError(`the gradient of particle ${i} at step ${this.steps} is not finite`);
    });
    if (this.#kernel === "radial") this.#radialDirection();
    else this.#linearDirection();
    for (let i = 0; i < this.direction.length; i++) this.direction[i] /= this.count;
    this.move();
  }

  snapshot(): Snapshot {
    return sealSnapshot("stein-particles", { ...this.save(), kernel: this.#kernel });
  }

  #radialDirection(): void {
    const { rows, count, size } = this;
    const bandwidth = this.#bandwidth();
    this.#directions.forEach((direction, i) => direction.set(this.#gradients[i]));
    for (let i = 0, pair = 0; i < count; i++) {
      for (let j = 0; j < i; j++) {
        const kernel = Math.exp(-this.#distances[pair++] / bandwidth);
        const a = rows[i],
          b = rows[j];
        const gradientA = this.#gradients[i],
          gradientB = this.#gradients[j];
        const outA = this.#directions[i],
          outB = this.#directions[j];
        const push = 2 / bandwidth;
        for (let p = 0; p < size; p++) {
          const repulsion = push * (a[p] - b[p]);
          outA[p] += kernel * (gradientB[p] + repulsion);
          outB[p] += kernel * (gradientA[p] - repulsion);
        }
      }
    }
  }

  /** Fills the distances. Pairs that coincide are left out of the median; with no others, any bandwidth will do. */
  #bandwidth(): number {
    const { rows, count, size } = this;
    for (let i = 0, pair = 0; i < count; i++) {
      for (let j = 0; j < i; j++) {
        const a = rows[i],
          b = rows[j];
        let sum = 0;
        for (let p = 0; p < size; p++) sum += (a[p] - b[p]) * (a[p] - b[p]);
        this.#distances[pair++] = sum;
      }
    }
    const sorted = this.#sorted;
    sorted.set(this.#distances);
    const first = sorted.sort().findIndex((distance) => distance > 0);
    if (first < 0) return 1;
    const middle = (first + sorted.length - 1) / 2;
    const median = (Math.sqrt(sorted[Math.floor(middle)]) + Math.sqrt(sorted[Math.ceil(middle)])) / 2;
    return (median * median) / Math.log(count);
  }

  #linearDirection(): void {
    const { rows, size } = this;
    this.#directions.forEach((direction, j) => {
      direction.fill(0);
      rows.forEach((other, i) => {
        let kernel = 1;
        for (let p = 0; p < size; p++) kernel += other[p] * rows[j][p];
        for (let p = 0; p < size; p++) direction[p] += kernel * this.#gradients[i][p] + rows[j][p];
      });
    });
  }
}
