import {
  addScaled,
  choleskyLogDeterminant,
  choleskyPivot,
  dot,
  multiply,
  multiplyByTranspose,
  multiplyVector,
  sandwich,
  semidefiniteCholesky,
  solveLower,
  solveLowerTransposed,
  symmetrize,
  transposeMultiply,
} from "@seqbayes/linalg";
import { type AffineGaussian, NumericalError, type Step, type Variable, wrapAngle } from "@seqbayes/models";

/**
 * The function exp(constant + linear·u - uᵀ precision u / 2) of a state z, where u = z - centre: the density
 * of later observations given the state. The precision may be singular, so it need not be a law of z.
 */
export interface GaussianPotential {
  /** Any point gives the same function, but one near the likely states keeps large terms from cancelling. */
  readonly centre: Float64Array;
  readonly precision: Float64Array;
  readonly linear: Float64Array;
  constant: number;
}

const LOG_TWO_PI = Math.log(2 * Math.PI);
/** A pivot this small beside its diagonal entry is a flat direction that the potential says nothing about. */
const UNIDENTIFIED = 1e-11;

/**
 * The three steps of a backward information filter, for states of one size. Only {@link flat} allocates, and
 * nothing inverts a transition, a state covariance or a precision, so each of them may be singular.
 */
export class PotentialAlgebra {
  /** Directions of a Gaussian, one per row: its state is the mean plus a weighted sum of them. */
  readonly #directions: Float64Array;
  /** The Cholesky factor of the precision of those weights, once the potential has tilted them. */
  readonly #factor: Float64Array;
  readonly #work: Float64Array;
  readonly #square: Float64Array;
  readonly #weights: Float64Array;
  readonly #shift: Float64Array;
  readonly #slope: Float64Array;
  readonly #mean: Float64Array;
  readonly #seen: Int32Array;
  readonly #residual: Float64Array;
  #count = 0;
  /** How many of the directions are not flat. */
  #proper = 0;
  /** That of the last {@link overlap}. */
  #potential: GaussianPotential;

  constructor(
    /** The length of the state vector. */
    readonly size: number,
    /** The model's observed components. */
    private readonly observations: readonly Variable[],
    /** The id of the method, for error messages. */
    private readonly method: string,
  ) {
    const most = Math.max(3 * size, observations.length);
    this.#directions = new Float64Array(most * size);
    this.#factor = new Float64Array(most * most);
    this.#work = new Float64Array(most * size);
    this.#square = new Float64Array(size * size);
    this.#weights = new Float64Array(most);
    this.#potential = this.flat();
    this.#residual = new Float64Array(most);
    this.#shift = new Float64Array(size);
    this.#slope = new Float64Array(size);
    this.#mean = new Float64Array(size);
    this.#seen = new Int32Array(observations.length);
  }

  /** A new potential that is 1 everywhere. */
  flat(centre?: Float64Array): GaussianPotential {
    const { size } = this;
    return {
      centre: centre?.slice(0, size) ?? new Float64Array(size),
      precision: new Float64Array(size * size),
      linear: new Float64Array(size),
      constant: 0,
    };
  }

  /** Makes `out` the same function as `potential`. */
  copy(out: GaussianPotential, potential: GaussianPotential): void {
    out.centre.set(potential.centre);
    out.precision.set(potential.precision);
    out.linear.set(potential.linear);
    out.constant = potential.constant;
  }

  /**
   * Multiplies the potential by the density of the row's observed components under `observation`. An angle is
   * read on the turn nearest to the centre.
   *
   * @throws NumericalError when their noise is singular, since exact information is infinite.
   */
  absorb(potential: GaussianPotential, observation: AffineGaussian, step: Step): void {
    const { size } = this;
    const { matrix, offset, covariance } = observation;
    const seen = this.#seen;
    const rows = this.#directions;
    const residual = this.#weights;
    const factor = this.#factor;
    let count = 0;
    for (let i = 0; i < seen.length; i++)
      if (!Number.isNaN(step.observation[i] - offset[i])) seen[count++] = i;
    for (let a = 0; a < count; a++) {
      const i = seen[a];
      residual[a] = step.observation[i] - offset[i];
      for (let k = 0; k < size; k++) {
        rows[a * size + k] = matrix[i * size + k];
        residual[a] -= matrix[i * size + k] * potential.centre[k];
      }
      const { period } = this.observations[i];
      if (period !== undefined) residual[a] = wrapAngle(residual[a], period);
      for (let b = 0; b <= a; b++) factor[a * count + b] = covariance[i * seen.length + seen[b]];
    }
    if (semidefiniteCholesky(factor, factor, count, "the observation covariance") < count) {
      throw new NumericalError(
        `${this.method} needs noise on every observation, but the observation covariance at row ${step.time} is singular, ` +
          "as it is when the observation reads an earlier state or observation. The method kalman has no such need",
      );
    }
    solveLower(rows, factor, count, size);
    solveLower(residual, factor, count);
    transposeMultiply(this.#square, rows, rows, size, count, size);
    addScaled(potential.precision, this.#square);
    transposeMultiply(this.#slope, rows, residual, size, count, 1);
    addScaled(potential.linear, this.#slope);
    potential.constant -=
      (count * LOG_TWO_PI + choleskyLogDeterminant(factor, count) + dot(residual, residual, count)) / 2;
  }

  /**
   * Takes the potential one row back: its expectation under `transition`, as a function of the earlier state.
   * It is then centred at `centre`, such as the filtered mean of that row. Default: where it was.
   */
  back(potential: GaussianPotential, transition: AffineGaussian, centre = potential.centre): void {
    const { size } = this;
    const { precision, linear } = potential;
    const { matrix, offset, covariance } = transition;
    const square = this.#square;
    const work = this.#work;
    multiplyVector(this.#mean, matrix, centre, size, size);
    addScaled(this.#mean, offset);
    semidefiniteCholesky(square, covariance, size, "the transition covariance");
    potential.constant = this.#tilt(potential, square, undefined);

    // The noise blurs the potential: with G = L⁻¹ D Ω, the precision loses GᵀG, and the slope Gᵀ L⁻¹ v.
    const count = this.#count;
    solveLower(work, this.#factor, count, size);
    transposeMultiply(square, work, work, size, count, size);
    addScaled(precision, square, -1);
    transposeMultiply(this.#shift, work, this.#weights, size, count, 1);
    addScaled(this.#slope, this.#shift, -1);

    transposeMultiply(linear, matrix, this.#slope, size, size, 1);
    transposeMultiply(square, matrix, precision, size, size, size);
    multiply(precision, square, matrix, size, size, size);
    symmetrize(precision, size);
    potential.centre.set(centre);
  }

  /**
   * The log of the potential's expectation under a Gaussian whose covariance is `root` × `root`ᵀ. The root has
   * `size` rows and up to twice as many columns; `semidefiniteCholesky` gives one. The columns of `flat`, at most
   * `size`, are directions in which the law is flat. The result is Infinity if the potential is flat along one too.
   */
  overlap(potential: GaussianPotential, mean: Float64Array, root: Float64Array, flat?: Float64Array): number {
    for (let k = 0; k < this.size; k++) this.#mean[k] = mean[k];
    this.#potential = potential;
    return this.#tilt(potential, root, flat);
  }

  /** Writes the moments of the normalised product of the potential and the Gaussian. Call it once, straight after {@link overlap}. */
  product(mean: Float64Array, covariance: Float64Array): void {
    const { size } = this;
    const count = this.#count;
    const work = this.#work;
    for (let k = 0; k < count * size; k++) work[k] = this.#directions[k];
    solveLower(work, this.#factor, count, size);
    transposeMultiply(covariance, work, work, size, count, size);
    transposeMultiply(mean, work, this.#weights, size, count, 1);
    addScaled(mean, this.#mean);

    // A barely identified Gaussian has a mean far from the answer, and the long step back loses digits. A second
    // Newton step, from the gradient at the answer, restores them.
    const residual = this.#residual;
    this.#slopeAt(mean, this.#potential);
    multiplyByTranspose(residual, this.#directions, this.#slope, count, size, 1);
    solveLowerTransposed(this.#weights, this.#factor, count);
    for (let i = 0; i < this.#proper; i++) residual[i] -= this.#weights[i];
    solveLower(residual, this.#factor, count);
    transposeMultiply(this.#shift, work, residual, size, count, 1);
    addScaled(mean, this.#shift);
  }

  /** Leaves the potential's slope at a point in `#slope`, and returns its log there. */
  #slopeAt(point: Float64Array, { centre, precision, linear, constant }: GaussianPotential): number {
    const { size } = this;
    const shift = this.#shift;
    const slope = this.#slope;
    for (let k = 0; k < size; k++) shift[k] = point[k] - centre[k];
    multiplyVector(slope, precision, shift, size, size);
    const value = constant + dot(linear, shift) - dot(slope, shift) / 2;
    for (let k = 0; k < size; k++) slope[k] = linear[k] - slope[k];
    return value;
  }

  /**
   * Integrates the potential over z = m + Dᵀe, with m in `#mean`. For its precision Ω and its slope s at m, the
   * weights e get the precision L Lᵀ = I + D Ω Dᵀ (no I where they are flat) and the slope v = D s. This leaves
   * D in `#directions`, L in `#factor`, L⁻¹v in `#weights`, s in `#slope` and D Ω in `#work`.
   */
  #tilt(potential: GaussianPotential, root: Float64Array, flat: Float64Array | undefined): number {
    const { size } = this;
    const { precision } = potential;
    const slope = this.#slope;
    const factor = this.#factor;
    const weights = this.#weights;
    const atMean = this.#slopeAt(this.#mean, potential);

    const proper = (this.#proper = this.#gather(root, 0));
    const count = (this.#count = flat === undefined ? proper : this.#gather(flat, proper));
    sandwich(factor, this.#directions, precision, count, size, this.#work);
    for (let i = 0; i < count; i++) {
      if (i < proper) factor[i * count + i] += 1;
      weights[i] = factor[i * count + i];
    }
    const failed = choleskyPivot(factor, factor, count);
    if (failed >= proper) return Infinity;
    if (failed >= 0) throw new NumericalError(`${this.method}: the backward information is lost in rounding`);
    for (let i = proper; i < count; i++) {
      if (factor[i * count + i] ** 2 < UNIDENTIFIED * weights[i]) return Infinity;
    }
    multiplyByTranspose(weights, this.#directions, slope, count, size, 1);
    solveLower(weights, factor, count);
    return atMean + (dot(weights, weights, count) - choleskyLogDeterminant(factor, count)) / 2;
  }

  /** Copies the columns that are not zero into the rows of `#directions` from `count` on, and gives the new count. */
  #gather(columns: Float64Array, count: number): number {
    const { size } = this;
    const width = columns.length / size;
    for (let j = 0; j < width; j++) {
      let used = false;
      for (let i = 0; i < size; i++) {
        this.#directions[count * size + i] = columns[i * width + j];
        used ||= columns[i * width + j] !== 0;
      }
      if (used) count++;
    }
    return count;
  }
}
