import type { Random } from "@seqbayes/distributions";
import {
  choleskyInverse,
  multiply,
  NotPositiveDefiniteError,
  semidefiniteCholesky,
  transposeMultiply,
} from "@seqbayes/linalg";
import type { AffineGaussian, Cloud, Step } from "../core/index.js";
import { ModelError, wrapAngle } from "../core/index.js";
import { addProduct, broadcast, writeMean } from "./cloud-algebra.js";

/**
 * One conditional law of a linear Gaussian model, `value = matrix × given + offset + noise`, on whole clouds.
 * The covariance is factored again only when it, or the set of missing components, has changed.
 */
export class AffineKernel {
  readonly #what: string;
  readonly #size: number;
  readonly #lawAt: (step: Step) => AffineGaussian;
  readonly #periods: readonly (number | undefined)[];
  /** The covariance that was factored. A missing component has the row and column of an identity. */
  readonly #covariance: Float64Array;
  readonly #factor: Float64Array;
  readonly #precision: Float64Array;
  readonly #missing: Uint8Array;
  #rank = -1;
  #logRootDeterminant = 0;
  #precisionIsStale = true;
  #work = new Float64Array(0);
  #slope = new Float64Array(0);

  /** `periods` is given for the observation, whose components may be angles, and may be missing. */
  constructor(
    what: string,
    size: number,
    lawAt: (step: Step) => AffineGaussian,
    periods: readonly (number | undefined)[] = [],
  ) {
    this.#what = what;
    this.#size = size;
    this.#lawAt = lawAt;
    this.#periods = periods;
    this.#covariance = new Float64Array(size * size).fill(NaN);
    this.#factor = new Float64Array(size * size);
    this.#precision = new Float64Array(size * size);
    this.#missing = new Uint8Array(size);
  }

  /** Whether the noise at this row leaves some direction out. */
  isSingular(step: Step): boolean {
    this.#prepare(step);
    return this.#rank < this.#size;
  }

  /** The value as a function of standard normal noise. */
  map(out: Cloud, given: Cloud | undefined, noise: Cloud, step: Step): void {
    const count = out.length / this.#size;
    writeMean(out, this.#prepare(step), given, count);
    addProduct(out, this.#factor, noise, this.#size, count, noise.length === this.#size);
  }

  draw(out: Cloud, given: Cloud | undefined, step: Step, random: Random): void {
    const noise = this.#room(out.length);
    random.fillNormal(noise);
    this.map(out, given, noise, step);
  }

  /** The log density at the mean. */
  logPeak(step: Step): number {
    this.#prepareDensity(step);
    return this.#logNormalizer();
  }

  logDensity(out: Float64Array, values: Cloud, given: Cloud | undefined, step: Step): void {
    const size = this.#size;
    const count = out.length;
    const residuals = this.#residuals(this.#prepareDensity(step, values), values, given, count);
    out.fill(this.#logNormalizer());
    for (let k = 0; k < size; k++) {
      const run = k * count;
      for (let j = 0; j < k; j++) {
        const factor = this.#factor[k * size + j];
        if (factor === 0) continue;
        for (let i = 0; i < count; i++) residuals[run + i] -= factor * residuals[j * count + i];
      }
      const scale = 1 / this.#factor[k * size + k];
      for (let i = 0; i < count; i++) {
        const white = (residuals[run + i] *= scale);
        out[i] -= 0.5 * white * white;
      }
    }
  }

  /** The gradient of the log density in the value. */
  gradientInValue(out: Cloud, values: Cloud, given: Cloud | undefined, step: Step): void {
    const count = out.length / this.#size;
    const residuals = this.#residuals(this.#prepareDensity(step, values), values, given, count);
    addProduct(out.fill(0), this.#inverse(), residuals, this.#size, count);
    for (let i = 0; i < out.length; i++) out[i] = -out[i];
  }

  /** The gradient of the log density in what is given. */
  gradientInGiven(out: Cloud, values: Cloud, given: Cloud, step: Step): void {
    const law = this.#prepareDensity(step, values);
    const columns = law.matrix.length / this.#size;
    const count = out.length / columns;
    const residuals = this.#residuals(law, values, given, count);
    addProduct(out.fill(0), this.#weightedSlope(law), residuals, columns, count);
  }

  /** The second derivatives of the log density in what is given, which are the same for every particle. */
  hessianInGiven(out: Cloud, values: Cloud, step: Step): void {
    const law = this.#prepareDensity(step, values);
    const columns = law.matrix.length / this.#size;
    const hessian = this.#room(columns * columns);
    multiply(hessian, this.#weightedSlope(law), law.matrix, columns, this.#size, columns);
    for (let i = 0; i < hessian.length; i++) hessian[i] = -hessian[i];
    broadcast(out, hessian);
  }

  #prepare(step: Step, values?: Cloud): AffineGaussian {
    const law = this.#lawAt(step);
    const size = this.#size;
    const missing = this.#missing;
    for (let k = 0; k < this.#periods.length; k++) {
      missing[k] = Number.isNaN(law.offset[k] + (values === undefined ? 0 : values[k])) ? 1 : 0;
    }
    let changed = this.#rank < 0;
    for (let i = 0, at = 0; i < size; i++) {
      for (let j = 0; j < size; j++, at++) {
        const entry = missing[i] || missing[j] ? Number(i === j) : law.covariance[at];
        changed ||= entry !== this.#covariance[at];
        this.#covariance[at] = entry;
      }
    }
    if (changed) this.#factorize(step);
    return law;
  }

  #factorize({ time }: Step): void {
    const size = this.#size;
    this.#rank = -1;
    try {
      const what = `the covariance of ${this.#what} at row ${time}`;
      this.#rank = semidefiniteCholesky(this.#factor, this.#covariance, size, what);
    } catch (cause) {
      throw cause instanceof NotPositiveDefiniteError ? new ModelError(cause.message, { cause }) : cause;
    }
    this.#logRootDeterminant = 0;
    for (let k = 0; k < size; k++) this.#logRootDeterminant += Math.log(this.#factor[k * size + k]);
    this.#precisionIsStale = true;
  }

  #prepareDensity(step: Step, values?: Cloud): AffineGaussian {
    const law = this.#prepare(step, values);
    if (this.#rank === this.#size) return law;
    throw new ModelError(
      `${this.#what} has no density at row ${step.time}, since its covariance is singular there; the method kalman needs none`,
    );
  }

  #logNormalizer(): number {
    let present = this.#size;
    for (let k = 0; k < this.#size; k++) present -= this.#missing[k];
    return 0 - this.#logRootDeterminant - 0.5 * present * Math.log(2 * Math.PI);
  }

  /** Value less mean, with zero for a missing component. */
  #residuals(law: AffineGaussian, values: Cloud, given: Cloud | undefined, count: number): Cloud {
    const out = this.#room(this.#size * count);
    writeMean(out, law, given, count);
    for (let k = 0; k < this.#size; k++) {
      const [from, to] = [k * count, (k + 1) * count];
      const period = this.#periods[k];
      if (this.#missing[k]) out.fill(0, from, to);
      else if (values.length === this.#size) for (let i = from; i < to; i++) out[i] = values[k] - out[i];
      else for (let i = from; i < to; i++) out[i] = values[i] - out[i];
      if (period !== undefined) for (let i = from; i < to; i++) out[i] = wrapAngle(out[i], period);
    }
    return out;
  }

  #inverse(): Float64Array {
    if (this.#precisionIsStale) choleskyInverse(this.#precision, this.#factor, this.#size);
    this.#precisionIsStale = false;
    return this.#precision;
  }

  /** The transposed matrix times the precision, with columns of zeros for the missing components. */
  #weightedSlope({ matrix }: AffineGaussian): Float64Array {
    const size = this.#size;
    if (this.#slope.length !== matrix.length) this.#slope = new Float64Array(matrix.length);
    transposeMultiply(this.#slope, matrix, this.#inverse(), matrix.length / size, size, size);
    for (let at = 0; at < matrix.length; at++) if (this.#missing[at % size]) this.#slope[at] = 0;
    return this.#slope;
  }

  /** Scratch of exactly this length, in a buffer that only grows. */
  #room(length: number): Float64Array {
    if (this.#work.length !== length) {
      const { buffer } = this.#work;
      this.#work =
        buffer.byteLength >= 8 * length ? new Float64Array(buffer, 0, length) : new Float64Array(length);
    }
    return this.#work;
  }
}
