// Kalman algebra for a cloud of Gaussians that differ in their means only, so that the matrices are worked out once.

import type { GaussianState } from "@seqbayes/filters";
import {
  addScaled,
  choleskySolve,
  identity,
  multiply,
  multiplyByTranspose,
  sandwich,
  solveLower,
  solveLowerTransposed,
  symmetrize,
  transpose,
  transposeMultiply,
} from "@seqbayes/linalg";
import type { AffineGaussian, Cloud } from "@seqbayes/models";
import { addSquares, flooredRoot, ROUNDING, shiftRuns, squareOf } from "../cloud-moments.js";
import { moveMeans } from "./linear-state.js";

/** Room for the residuals of a cloud, and for the change in its means. */
export interface Workspace {
  readonly residuals: Cloud;
  readonly shifts: Cloud;
}

/** What is left of a variance that is explained in full, as a share of it: rounding, squared, with some room. */
const EXPLAINED = 1e-22;

/** Conditions Gaussians of one covariance on the value of an affine law. Either covariance may be singular. */
export class Conditioning {
  readonly covariance: Float64Array;
  /** How many components of the value are random. */
  readonly rank: number;
  readonly #law: AffineGaussian;
  /** Turns a residual into independent standard normals. */
  readonly #whitener: Float64Array;
  /** The covariance of those with the state. */
  readonly #cross: Float64Array;
  readonly #logPeak: number = 0;

  /** With `alike`, the law's components share one unit, so the largest variance tells what is rounding. */
  constructor(prior: Float64Array, law: AffineGaussian, alike: boolean) {
    const [size, rows] = [Math.sqrt(prior.length), law.offset.length];
    const [total, cross] = [new Float64Array(rows * rows), new Float64Array(rows * size)];
    sandwich(total, law.matrix, prior, rows, size, cross);
    addScaled(total, law.covariance);
    const floor = alike ? ROUNDING * total.reduce((most, entry) => Math.max(most, entry), 0) : 0;
    const { root, rank } = flooredRoot(total, () => floor);
    for (let k = 0; k < root.length; k += rows + 1)
      if (root[k] > 0) this.#logPeak -= Math.log(root[k] * Math.sqrt(2 * Math.PI));
    solveLower(cross, root, rows, size);
    solveLower((this.#whitener = identity(rows)), root, rows, rows);
    [this.#law, this.#cross, this.rank] = [law, cross, rank];

    // Joseph's form, (I - G A) P (I - G A)ᵀ + G R Gᵀ, keeps a small variance beside a vague prior.
    const [work, gain] = [cross.slice(), new Float64Array(size * rows)];
    solveLowerTransposed(work, root, rows, size);
    transpose(gain, work, rows, size);
    const [kept, unexplained, noise] = [0, 1, 2].map(() => new Float64Array(size * size));
    multiply(kept, gain, law.matrix, size, rows, size);
    addScaled(kept, identity(size), -1);
    sandwich(unexplained, kept, prior, size, size, noise);
    sandwich(noise, gain, law.covariance, size, rows, work);
    addScaled(unexplained, noise);
    this.covariance = squareOf(flooredRoot(unexplained, (k) => EXPLAINED * prior[k * size + k]).root);
  }

  /** Conditions each mean on its value (zero if there are none), and adds the value's log density to `logWeights`. */
  apply(
    means: Cloud,
    values: Cloud | undefined,
    logWeights: Float64Array | undefined,
    work: Workspace,
  ): void {
    const [size, rows] = [Math.sqrt(this.covariance.length), this.#law.offset.length];
    const count = means.length / size;
    const [raw, white] = [work.shifts.subarray(0, rows * count), work.residuals.subarray(0, rows * count)];
    moveMeans(raw, means, this.#law);
    if (values) addScaled(raw, values, -1);
    multiply(white, this.#whitener, raw, rows, rows, count);
    const shifts = work.shifts.subarray(0, means.length);
    transposeMultiply(shifts, this.#cross, white, size, rows, count);
    addScaled(means, shifts, -1);
    if (logWeights) addSquares(shiftRuns(logWeights, Float64Array.of(this.#logPeak)), white, -0.5);
  }
}

/**
 * What the backward particles of a row say about the state there. Under the artificial prior N(m, S), a particle
 * N(mean, K) has a mean of covariance S - K. Whitened, that mean is a standard normal z, which is as good as a linear
 * Gaussian observation of the state: particle / prior = N(z; A (x - m), R) / N(z; 0, I). For a point, K = R = 0.
 */
export class Message {
  readonly law: AffineGaussian;
  readonly rank: number;
  readonly #whitening: AffineGaussian;

  constructor({ mean, covariance }: GaussianState, left: Float64Array) {
    const size = mean.length;
    const told = covariance.map((entry, at) => entry - left[at]);
    const { root, rank } = flooredRoot(told, (k) => ROUNDING * covariance[k * size + k]);
    const [whitener, matrix, noise, work] = [0, 1, 2, 3].map(() => identity(size));
    solveLower(whitener, root, size, size);
    choleskySolve(root, flooredRoot(covariance).root, size, size);
    transpose(matrix, root, size, size);
    multiply(work, matrix, left, size, size, size);
    multiplyByTranspose(noise, work, whitener, size, size, size);
    symmetrize(noise, size);
    const about = (slope: Float64Array): AffineGaussian => {
      const law = { matrix: slope, offset: new Float64Array(size), covariance: noise };
      return { ...law, offset: moveMeans(new Float64Array(size), mean, law).map((entry) => -entry) };
    };
    [this.law, this.#whitening, this.rank] = [about(matrix), about(whitener), rank];
  }

  /** Writes each particle's z, and the log of 1 / N(z; 0, I) up to a constant. */
  read(values: Cloud, logWeights: Float64Array, particles: Cloud): void {
    addSquares(logWeights.fill(0), moveMeans(values, particles, this.#whitening), 0.5);
  }
}
