import { logSumExp, type MatrixLike, readMatrix, toNested } from "@seqbayes/linalg";
import {
  DataError,
  ModelError,
  NumericalError,
  oneOf,
  positiveNumber,
  showValue,
  type Stored,
} from "@seqbayes/models";

/** How a direction becomes a step. */
export interface ParticleStepOptions {
  /** `"adam"` (the default) moves each coordinate by about `rate`; `"plain"` moves it by `rate` times the direction. */
  readonly optimizer?: "adam" | "plain";
  /** Default 0.1, in the units of the particles. */
  readonly rate?: number;
}

/** The log-likelihood of some data at one particle, which it must neither change nor keep. */
export type ParticleLogLikelihood = (particle: Float64Array) => number;

/** Equally weighted particles that stand for a posterior, and are moved in place of being resampled. */
export abstract class MovingParticles {
  readonly count: number;
  readonly dimension: number;
  /** Particle by particle. */
  protected readonly positions: Float64Array;
  protected readonly rows: readonly Float64Array[];
  protected readonly direction: Float64Array;
  protected steps = 0;
  readonly #stepping: Required<ParticleStepOptions>;
  /** Adam's running mean of the direction, then that of its square. */
  readonly #memory: Float64Array;

  protected constructor(particles: MatrixLike, { optimizer = "adam", rate = 0.1 }: ParticleStepOptions) {
    const { rows, columns, values } = readMatrix("particles", particles);
    if (values.length === 0)
      throw new DataError("there must be at least one particle, with at least one coordinate");
    [this.count, this.dimension, this.positions] = [rows, columns, values];
    this.rows = this.rowsOf(values);
    this.direction = new Float64Array(values.length);
    this.#stepping = {
      optimizer: oneOf("optimizer", optimizer, ["adam", "plain"]),
      rate: positiveNumber("rate", rate),
    };
    this.#memory = new Float64Array(optimizer === "adam" ? 2 * values.length : 0);
  }

  /** A copy, with one particle a row. */
  particles(): number[][] {
    return toNested(this.positions, this.count, this.dimension);
  }

  /** The mean and standard deviation of each coordinate. */
  summary(): { mean: Float64Array; sd: Float64Array } {
    return this.moments(new Float64Array(this.count).fill(1 / this.count));
  }

  /** The log of the particles' mean likelihood of some new data. */
  logPredictive(logLikelihood: ParticleLogLikelihood): number {
    return logSumExp(this.evaluate(logLikelihood)) - Math.log(this.count);
  }

  protected rowsOf(values: Float64Array): Float64Array[] {
    return Array.from({ length: this.count }, (_, i) =>
      values.subarray(i * this.dimension, (i + 1) * this.dimension),
    );
  }

  protected evaluate(logLikelihood: ParticleLogLikelihood): Float64Array {
    return Float64Array.from(this.rows, (particle, i) => {
      const value = logLikelihood(particle);
      if (typeof value === "number" && value < Infinity) return value;
      throw new ModelError(
        `the log-likelihood of particle ${i} at step ${this.steps} is ${showValue(value)}; give 0 for missing data`,
      );
    });
  }

  protected moments(weights: Float64Array): { mean: Float64Array; sd: Float64Array } {
    const mean = new Float64Array(this.dimension);
    const variance = new Float64Array(this.dimension);
    const origin = this.rows[0];
    this.rows.forEach((row, i) => {
      for (let p = 0; p < row.length; p++) mean[p] += weights[i] * (row[p] - origin[p]);
    });
    for (let p = 0; p < mean.length; p++) mean[p] += origin[p];
    this.rows.forEach((row, i) => {
      for (let p = 0; p < row.length; p++) variance[p] += weights[i] * (row[p] - mean[p]) ** 2;
    });
    return { mean, sd: variance.map(Math.sqrt) };
  }

  /** Takes one step along `direction`. Adam is that of Kingma and Ba (2015), without the absolute epsilon. */
  protected move(): void {
    const { positions, direction } = this;
    const { optimizer, rate } = this.#stepping;
    const size = positions.length;
    for (let i = 0; i < size; i++) {
      if (Math.abs(direction[i]) < 1e150) continue;
      throw new NumericalError(
        `the direction of particle ${Math.floor(i / this.dimension)} at step ${this.steps} is ${direction[i]}; try a lower rate`,
      );
    }
    this.steps++;
    const memory = this.#memory;
    const correction = Math.sqrt(1 - 0.999 ** this.steps) / (1 - 0.9 ** this.steps);
    for (let i = 0; i < size; i++) {
      if (optimizer === "plain") positions[i] += rate * direction[i];
      else {
        const mean = (memory[i] += 0.1 * (direction[i] - memory[i]));
        const square = (memory[size + i] += 0.001 * (direction[i] * direction[i] - memory[size + i]));
        if (square > 0) positions[i] += (rate * correction * mean) / Math.sqrt(square);
      }
    }
  }

  protected save(): Stored {
    return { particles: this.rows, stepping: this.#stepping, memory: this.#memory, steps: this.steps };
  }

  protected load(saved: Stored): void {
    this.#memory.set(saved.memory as Float64Array);
    this.steps = saved.steps as number;
  }
}
