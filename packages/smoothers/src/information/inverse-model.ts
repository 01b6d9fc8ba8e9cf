// What the smoothers share that run an ordinary filter backward in time, on the inverse of the transition.

import type { GaussianState } from "@seqbayes/filters";
import {
  choleskyInverse,
  choleskyLogDeterminant,
  choleskyPivot,
  invert,
  logAbsoluteDeterminant,
  multiplyVector,
  sandwich,
} from "@seqbayes/linalg";
import { type AffineGaussian, ModelError, NumericalError } from "@seqbayes/models";
import type { GaussianPotential } from "./potential.js";

/** A backward start this many times wider than the last filtered law has about as little effect as its rounding. */
const WIDE = 1e6;
/** Where the products of a matrix's entries with its inverse's are this large, the inverse is mostly rounding. */
const ILL_CONDITIONED = 1e10;

/** A stand-in for a flat law at the last row. Being centred on the filtered mean, it moves no Gaussian's mean. */
export function wideStart({ mean, covariance }: GaussianState): GaussianState {
  const onDiagonal = (at: number): boolean => at % (mean.length + 1) === 0;
  return {
    mean: mean.slice(),
    covariance: covariance.map((entry, at) => (onDiagonal(at) ? WIDE * Math.max(entry, 0) || 1 : 0)),
  };
}

/** The law of a state given the next one under a flat prior. It inverts a matrix only when that has changed. */
export class InverseTransition implements AffineGaussian {
  readonly matrix: Float64Array;
  readonly offset: Float64Array;
  readonly covariance: Float64Array;
  /** Of the forward matrix, in absolute value. */
  logDeterminant = 0;
  readonly #inverted: Float64Array;
  readonly #work: Float64Array;

  constructor(
    size: number,
    private readonly method: string,
  ) {
    this.matrix = new Float64Array(size * size);
    this.offset = new Float64Array(size);
    this.covariance = new Float64Array(size * size);
    this.#inverted = new Float64Array(size * size).fill(NaN);
    this.#work = new Float64Array(size * size);
  }

  /**
   * Becomes the inverse of the transition into row `time`.
   * @throws ModelError when that has none.
   */
  load({ matrix, offset, covariance }: AffineGaussian, time: number): this {
    const size = offset.length;
    if (matrix.some((entry, at) => entry !== this.#inverted[at])) this.#invert(matrix, size, time);
    multiplyVector(this.offset, this.matrix, offset, size, size);
    for (let k = 0; k < size; k++) this.offset[k] *= -1;
    sandwich(this.covariance, this.matrix, covariance, size, size, this.#work);
    return this;
  }

  #invert(matrix: Float64Array, size: number, time: number): void {
    this.logDeterminant = logAbsoluteDeterminant(matrix, size);
    const inverse = this.logDeterminant > -Infinity ? invert(matrix, size) : undefined;
    const transposed = (at: number): number => (at % size) * size + Math.floor(at / size);
    if (!inverse?.every((entry, at) => Math.abs(entry * matrix[transposed(at)]) < ILL_CONDITIONED)) {
      throw new ModelError(
        `${this.method} runs the model backward, but the transition matrix into row ${time} is singular`,
      );
    }
    this.matrix.set(inverse);
    this.#inverted.set(matrix);
  }
}

/**
 * Writes the density of a backward filter's law as a potential, less its factor of 2π.
 * @throws NumericalError when the law is singular.
 */
export function writeDensity(
  out: GaussianPotential,
  { mean, covariance }: GaussianState,
  work: Float64Array,
  method: string,
  time: number,
): void {
  const size = mean.length;
  if (choleskyPivot(work, covariance, size) >= 0) {
    throw new NumericalError(
      `${method}: the backward covariance at row ${time} is singular; either an observation has no noise, or the transition is too near singular to run backward`,
    );
  }
  choleskyInverse(out.precision, work, size);
  out.centre.set(mean);
  out.linear.fill(0);
  out.constant = -choleskyLogDeterminant(work, size) / 2;
}
