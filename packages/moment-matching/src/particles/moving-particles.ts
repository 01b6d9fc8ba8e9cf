import {
  Adam,
  type AdamState,
  addScaled,
  logSumExp,
  type MatrixLike,
  readMatrix,
  toNested,
} from "@seqbayes/linalg";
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
  /** `"adam"` (the default) moves each coordinate by about `learningRate`; `"plain"` moves it by `learningRate` times the direction. */
  readonly optimizer?: "adam" | "plain";
  /** Default 0.1, in the units of the particles. */
  readonly learningRate?: number;
}

/** The log-likelihood of some data at one particle, which it must neither change nor keep. */
export type ParticleLogLikelihood = (particle: Float64Array) => number;

/** Equally weighted particles that stand for a posterior, and are moved in place of being resampled. */
export abstract class MovingParticles {
  readonly count: number;
  readonly size: number;
  /** Particle by particle. */
  protected readonly positions: Float64Array;
  protected readonly rows: readonly Float64Array[];
  protected readonly direction: Float64Array;
  protected steps = 0;
  readonly #stepping: Required<ParticleStepOptions>;
  readonly #adam: Adam | undefined;

  protected constructor(
    particles: MatrixLike,
    { optimizer = "adam", learningRate = 0.1 }: ParticleStepOptions,
  ) {
    const { rows, columns, values } = readMatrix("particles", particles);
    if (values.length === 0)
      throw new DataError("there must be at least one particle, with at least one coordinate");
    [this.count, this.size, this.positions] = [rows, columns, values];
    this.rows = this.rowsOf(values);
    this.direction = new Float64Array(values.length);
    this.#stepping = {
      optimizer: oneOf("optimizer", optimizer, ["adam", "plain"]),
      learningRate: positiveNumber("learningRate", learningRate),
    };
    this.#adam = optimizer === "adam" ? new Adam(values.length) : undefined;
  }

  /** A copy, with one particle a row. */
  particles(): number[][] {
    return toNested(this.positions, this.count, this.size);
  }

  /** The mean and standard deviation of each coordinate. */
  estimate(): { mean: Float64Array; sd: Float64Array } {
    return this.moments(new Float64Array(this.count).fill(1 / this.count));
  }

  /** The log of the particles' mean likelihood of some new data. */
  logPredictive(logLikelihood: ParticleLogLikelihood): number {
    return logSumExp(this.evaluate(logLikelihood)) - Math.log(this.count);
  }

  protected rowsOf(values: Float64Array): Float64Array[] {
    return Array.from({ length: this.count }, (_, i) => values.subarray(i * this.size, (i + 1) * this.size));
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
    const mean = new Float64Array(this.size);
    const variance = new Float64Array(this.size);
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

  /** Takes one step along `direction`. */
  protected move(): void {
    const { positions, direction } = this;
    for (let i = 0; i < direction.length; i++) {
      if (Math.abs(direction[i]) < 1e150) continue;
      throw new NumericalError(
        `the direction of particle ${Math.floor(i / this.size)} at step ${this.steps} is ${direction[i]}; try a lower learningRate`,
      );
    }
    this.steps++;
    addScaled(positions, this.#adam?.direction(direction) ?? direction, this.#stepping.learningRate);
  }

  protected save(): Stored {
    return { particles: this.rows, stepping: this.#stepping, adam: this.#adam?.save(), steps: this.steps };
  }

  protected load(saved: Stored): void {
    this.#adam?.load(saved.adam as AdamState);
    this.steps = saved.steps as number;
  }
}
