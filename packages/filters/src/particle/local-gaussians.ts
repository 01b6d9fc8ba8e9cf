import {
  choleskyLogDeterminant,
  choleskyPivot,
  choleskySolve,
  dot,
  identity,
  multiplyVector,
  readParticle,
  sandwich,
  semidefiniteCholesky,
  solveLower,
  transpose,
  transposeMultiply,
} from "@seqbayes/linalg";
import type { Capabilities, Cloud, Step } from "@seqbayes/models";

/** What a {@link LocalGaussians} reads of a model. */
export type LocalParts = Pick<Capabilities, "moments" | "observationDensity" | "observationGradient">;

const NEWTON_ROUNDS = 25;
/** Near enough for a proposal, whose weights mend the rest. */
const NEAR_ENOUGH = 0.01;

/**
 * For each parent, a Gaussian close to the law of its child given the observation: exact when the
 * observation is linear Gaussian, and otherwise Laplace's approximation.
 *
 * It works on the standard normal z in child = prior mean + root × z, so the state noise may be singular.
 * Each particle's vectors and matrices are contiguous here, unlike the runs of a cloud.
 */
export class LocalGaussians {
  /** The prior means, as a cloud. */
  readonly priorMeans: Cloud;
  /** The lower-triangular roots of the prior covariances. */
  readonly roots: Float64Array[];
  /** The modes of z. */
  readonly modes: Float64Array[];
  /** The Cholesky factors of the precisions of z. */
  readonly factors: Float64Array[];
  /** The log density of the observation given each parent, under the approximation. */
  readonly logEvidence: Float64Array;

  readonly #size: number;
  readonly #steps: Float64Array[];
  readonly #trials: Float64Array[];
  readonly #active: Uint8Array;
  readonly #clouds: Record<"states" | "logDensities" | "gradients" | "matrices", Cloud>;
  readonly #work: Record<"vector" | "matrix" | "transposed" | "product" | "identity", Float64Array>;

  /** Newton's method stops when its next step, squared, is the share `tolerance` of the local variance. */
  constructor(
    readonly count: number,
    size: number,
    readonly tolerance = NEAR_ENOUGH,
  ) {
    const each = (length: number): Float64Array[] => {
      const store = new Float64Array(count * length);
      return Array.from({ length: count }, (_, i) => store.subarray(i * length, (i + 1) * length));
    };
    const runs = (length: number): Cloud => new Float64Array(count * length);
    this.#size = size;
    this.priorMeans = runs(size);
    this.roots = each(size * size);
    this.modes = each(size);
    this.factors = each(size * size);
    this.logEvidence = runs(1);
    this.#steps = each(size);
    this.#trials = each(size);
    this.#active = new Uint8Array(count);
    this.#clouds = {
      states: runs(size),
      logDensities: runs(1),
      gradients: runs(size),
      matrices: runs(size * size),
    };
    const [matrix, transposed, product, unit] = [0, 1, 2, 3].map(() => identity(size));
    this.#work = { vector: new Float64Array(size), matrix, transposed, product, identity: unit };
  }

  /** Fits the Gaussians for these parents, or for the first state when there are none. */
  fit(
    { moments, observationDensity, observationGradient }: LocalParts,
    previous: Cloud | undefined,
    step: Step,
  ): void {
    const { states, logDensities, gradients, matrices } = this.#clouds;
    this.#start(moments, previous, step);
    for (let round = 0, moving = true; moving && round < NEWTON_ROUNDS; round++) {
      for (let i = 0; i < this.count; i++) if (this.#active[i]) this.place(states, i, this.#trials[i]);
      observationDensity.logDensity(logDensities, states, previous, step);
      observationGradient.gradient(gradients, states, previous, step);
      observationGradient.hessian(matrices, states, previous, step);
      moving = false;
      for (let i = 0; i < this.count; i++) {
        if (
          this.#active[i] &&
          this.#improve(i, round === 0 && moments.linearObservation, moments.linearObservation)
        )
          moving = true;
        else this.#active[i] = 0;
      }
    }
    for (let i = 0; i < this.count; i++)
      this.logEvidence[i] -= choleskyLogDeterminant(this.factors[i], this.#size) / 2;
  }

  /** Writes particle i of `out` from its z. */
  place(out: Cloud, i: number, z: Float64Array): void {
    const { vector } = this.#work;
    multiplyVector(vector, this.roots[i], z, this.#size, this.#size);
    for (let k = 0, at = i; k < this.#size; k++, at += this.count) out[at] = this.priorMeans[at] + vector[k];
  }

  /** Writes the covariance of the child of parent i. Its mean is what {@link place} makes of the mode. */
  covariance(out: Float64Array, i: number): void {
    const [size, { transposed }] = [this.#size, this.#work];
    transpose(transposed, this.roots[i], size, size);
    solveLower(transposed, this.factors[i], size, size);
    transposeMultiply(out, transposed, transposed, size, size, size);
  }

  #start(moments: LocalParts["moments"], previous: Cloud | undefined, step: Step): void {
    const { vector, matrix } = this.#work;
    if (previous) moments.transition(this.priorMeans, this.#clouds.matrices, previous, step);
    else {
      moments.initial(vector, matrix, step);
      vector.forEach((mean, k) => this.priorMeans.fill(mean, k * this.count, (k + 1) * this.count));
    }
    for (let i = 0; i < this.count; i++) {
      if (previous) readParticle(matrix, this.#clouds.matrices, i);
      semidefiniteCholesky(this.roots[i], matrix, this.#size, "the state's covariance");
      for (let k = 0; k < this.#size; k++) this.modes[i][k] = this.#trials[i][k] = this.#steps[i][k] = 0;
      for (let k = 0; k < matrix.length; k++) this.factors[i][k] = this.#work.identity[k];
    }
    this.logEvidence.fill(-Infinity);
    this.#active.fill(1);
  }

  /**
   * Takes particle i's trial point if it is higher, and otherwise halves the step that led to it. A linear
   * observation takes exactly one whole step. Returns whether there is another point to try.
   */
  #improve(i: number, mustMove: boolean, mustAccept: boolean): boolean {
    const [mode, trial, step] = [this.modes[i], this.#trials[i], this.#steps[i]];
    const height = this.#clouds.logDensities[i] - dot(trial, trial) / 2;
    let length: number;
    if (height > this.logEvidence[i] || mustAccept) {
      this.logEvidence[i] = height;
      for (let k = 0; k < mode.length; k++) mode[k] = trial[k];
      length = this.#newtonStep(i);
      if (mustAccept) length = mustMove ? Infinity : 0;
    } else {
      for (let k = 0; k < step.length; k++) step[k] /= 2;
      length = dot(step, step) > 0 ? Infinity : 0;
    }
    for (let k = 0; k < mode.length; k++) trial[k] = mode[k] + step[k];
    return length > this.tolerance;
  }

  /** Sets the precision and the step at the mode, and returns the step's squared length under that precision. */
  #newtonStep(i: number): number {
    const size = this.#size;
    const { vector, matrix, transposed, product, identity: unit } = this.#work;
    const [root, factor, step] = [this.roots[i], this.factors[i], this.#steps[i]];
    readParticle(matrix, this.#clouds.matrices, i);
    transpose(transposed, root, size, size);
    sandwich(matrix, transposed, matrix, size, size, product);
    for (let k = 0; k < matrix.length; k++) matrix[k] = unit[k] - matrix[k];
    // Where the density is not concave, the prior's own curvature stands in.
    if (choleskyPivot(factor, matrix, size) >= 0) factor.set(unit);

    readParticle(vector, this.#clouds.gradients, i);
    transposeMultiply(step, root, vector, size, size, 1);
    for (let k = 0; k < size; k++) vector[k] = step[k] -= this.modes[i][k];
    choleskySolve(step, factor, size);
    return dot(step, vector);
  }
}
