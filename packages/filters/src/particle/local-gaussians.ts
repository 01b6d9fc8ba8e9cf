import { addScaled, logAll, semidefiniteCholesky, solveLower, transposeMultiply } from "@seqbayes/linalg";
import type { Capabilities, Cloud, Step } from "@seqbayes/models";
import {
  addProduct,
  factorOrIdentity,
  type Runs,
  runsOf,
  solveLowerRuns,
  solveTransposedRuns,
  sumProducts,
} from "./run-algebra.js";

/** What a {@link LocalGaussians} reads of a model. */
export type LocalParts = Pick<Capabilities, "moments" | "observationDensity" | "observationGradient">;

const NEWTON_ROUNDS = 25;
/** Near enough for a proposal, whose weights mend the rest. */
const NEAR_ENOUGH = 0.01;

type Shared = "priorMeans" | "states" | "gradients" | "matrices";
type Own = "roots" | "factors" | "modes" | "trials" | "steps" | "vector";

/**
 * For each parent, a Gaussian close to the law of its child given the observation: exact when the
 * observation is linear Gaussian, and otherwise Laplace's approximation.
 *
 * It works on the standard normal z in child = prior mean + root × z, so the state noise may be singular.
 * `roots` are the lower-triangular roots of the prior covariances, and `factors` those of the precisions of z.
 */
export class LocalGaussians {
  /** The prior means, as a cloud. */
  readonly priorMeans: Cloud;
  /** The mode of z for each parent. */
  readonly modes: Float64Array[];
  /** The log density of the observation given each parent, under the approximation. */
  readonly logEvidence: Float64Array;

  readonly #size: number;
  readonly #modeStore: Float64Array;
  /** What the model reads and writes. */
  readonly #clouds: Record<Shared, Cloud>;
  readonly #runs: Record<Shared | Own, Runs>;
  /** One number for each particle. */
  readonly #each: Record<"zeros" | "ones" | "heights" | "lengths" | "logDeterminants", Float64Array>;
  /** Lists of particles. */
  readonly #lists: Record<"all" | "moving" | "accepted", Int32Array>;
  readonly #matrix: Float64Array;
  readonly #transposed: Float64Array;

  /** Newton's method stops when its next step, squared, is the share `tolerance` of the local variance. */
  constructor(
    readonly count: number,
    size: number,
    readonly tolerance = NEAR_ENOUGH,
  ) {
    const cloud = (length: number): Cloud => new Float64Array(count * length);
    const runs = (length: number): Runs => runsOf(cloud(length), count);
    const [priorMeans, states, gradients, matrices] = [size, size, size, size * size].map(cloud);
    const [zeros, ones, heights, lengths, logDeterminants] = [1, 1, 1, 1, 1].map(cloud);
    const all = new Int32Array(count).map((_, i) => i);
    this.#size = size;
    this.priorMeans = priorMeans;
    this.#modeStore = cloud(size);
    this.modes = Array.from(all, (i) => this.#modeStore.subarray(i * size, (i + 1) * size));
    this.logEvidence = cloud(1);
    this.#clouds = { priorMeans, states, gradients, matrices };
    this.#runs = {
      priorMeans: runsOf(priorMeans, count),
      states: runsOf(states, count),
      gradients: runsOf(gradients, count),
      matrices: runsOf(matrices, count),
      roots: runs(size * size),
      factors: runs(size * size),
      modes: runs(size),
      trials: runs(size),
      steps: runs(size),
      vector: runs(size),
    };
    this.#each = { zeros, ones: ones.fill(1), heights, lengths, logDeterminants };
    this.#lists = { all, moving: all.slice(), accepted: all.slice() };
    this.#matrix = new Float64Array(size * size);
    this.#transposed = new Float64Array(size * size);
  }

  /** Fits the Gaussians for these parents, or for the first state when there are none. */
  fit(
    { moments, observationDensity, observationGradient }: LocalParts,
    previous: Cloud | undefined,
    step: Step,
  ): void {
    const { states, gradients, matrices } = this.#clouds;
    const linear = moments.linearObservation;
    this.#start(moments, previous, step);
    let moving = this.#lists.all;
    for (let round = 0; moving.length > 0 && round < (linear ? 2 : NEWTON_ROUNDS); round++) {
      if (round > 0) this.#placeTrials(moving);
      observationDensity.logDensity(this.#each.heights, states, previous, step);
      observationGradient.gradient(gradients, states, previous, step);
      observationGradient.hessian(matrices, states, previous, step);
      this.#newtonStep(this.#accept(moving, linear));
      // A linear observation takes exactly one whole step.
      if (!linear) moving = this.#stillMoving(moving);
    }
    this.#finish();
  }

  /** Writes particle i of `out` from its z. */
  place(out: Cloud, i: number, z: Float64Array): void {
    const { roots } = this.#runs;
    for (let k = 0, at = i; k < this.#size; k++, at += this.count) {
      let sum = this.priorMeans[at];
      for (let j = 0; j <= k; j++) sum += roots[k * this.#size + j][i] * z[j];
      out[at] = sum;
    }
  }

  /** Writes the covariance of the child of parent i. Its mean is what {@link place} makes of the mode. */
  covariance(out: Float64Array, i: number): void {
    const [size, factor, transposed] = [this.#size, this.#matrix, this.#transposed];
    const { roots, factors } = this.#runs;
    for (let k = 0; k < size; k++) {
      for (let j = 0; j < size; j++) {
        factor[k * size + j] = factors[k * size + j][i];
        transposed[j * size + k] = roots[k * size + j][i];
      }
    }
    solveLower(transposed, factor, size, size);
    transposeMultiply(out, transposed, transposed, size, size, size);
  }

  /**
   * Turns a cloud of standard normal draws into children: by the Gaussian for the particles in `guided`, and by
   * the transition for the rest. Writes their {@link logExcess} too.
   */
  drawChildren(cloud: Cloud, logExcess: Float64Array, guided: Int32Array): void {
    const { trials: z, factors, modes } = this.#runs;
    const { count } = this;
    z.forEach((run, k) => run.set(cloud.subarray(k * count, (k + 1) * count)));
    solveTransposedRuns(z, factors, guided);
    z.forEach((run, k) => addProduct(run, run, 1, modes[k], this.#each.ones, guided));
    this.#placeAt(z, this.#lists.all);
    cloud.set(this.#clouds.states);
    this.#logExcessAt(logExcess, z);
  }

  /** Writes the log of (the Gaussian's density / the transition's) at each child, or at one child for all parents. */
  logExcess(out: Float64Array, children: Cloud): void {
    const { trials: z, priorMeans, roots } = this.#runs;
    const { count } = this;
    z.forEach((run, k) => {
      if (children.length === z.length) run.fill(children[k]);
      else run.set(children.subarray(k * count, (k + 1) * count));
      addScaled(run, priorMeans[k], -1);
    });
    solveLowerRuns(z, z, roots, this.#lists.all);
    this.#logExcessAt(out, z);
  }

  #logExcessAt(out: Float64Array, z: Runs): void {
    const { factors, modes, vector: offset } = this.#runs;
    const { zeros, ones, lengths: whitened, logDeterminants } = this.#each;
    const [size, { all }] = [this.#size, this.#lists];
    out.set(logDeterminants);
    for (let k = size - 1; k >= 0; k--) {
      addProduct(offset[k], z[k], -1, modes[k], ones, all);
      sumProducts(whitened, zeros, 1, size - k, factors, k * size + k, size, offset, k, 1, all);
      const run = z[k];
      for (let i = 0; i < out.length; i++) out[i] += 0.5 * (run[i] * run[i] - whitened[i] * whitened[i]);
    }
  }

  #start(moments: LocalParts["moments"], previous: Cloud | undefined, step: Step): void {
    const { priorMeans, matrices, factors, modes, trials, steps } = this.#runs;
    if (previous) moments.transition(this.priorMeans, this.#clouds.matrices, previous, step);
    else {
      const mean = new Float64Array(this.#size);
      moments.initial(mean, this.#matrix, step);
      priorMeans.forEach((run, k) => run.fill(mean[k]));
      matrices.forEach((run, k) => run.fill(this.#matrix[k]));
    }
    this.#takeRoots();
    for (const runs of [modes, trials, steps]) for (const run of runs) run.fill(0);
    factors.forEach((run, k) => run.fill(Number(k % (this.#size + 1) === 0)));
    this.#clouds.states.set(this.priorMeans);
    this.logEvidence.fill(-Infinity);
  }

  /** Factors the prior covariances: just once when, as is usual, they do not depend on the parent. */
  #takeRoots(): void {
    const { matrices, roots } = this.#runs;
    const matrix = this.#matrix;
    const shared = matrices.every(isUniform);
    for (let i = 0; i < (shared ? 1 : this.count); i++) {
      for (let k = 0; k < matrix.length; k++) matrix[k] = matrices[k][i];
      semidefiniteCholesky(matrix, matrix, this.#size, "the state's covariance");
      for (let k = 0; k < matrix.length; k++) roots[k][i] = matrix[k];
    }
    if (shared) for (const run of roots) run.fill(run[0]);
  }

  #placeTrials(which: Int32Array): void {
    const { modes, trials, steps } = this.#runs;
    trials.forEach((run, k) => addProduct(run, modes[k], 1, steps[k], this.#each.ones, which));
    this.#placeAt(trials, which);
  }

  #placeAt(z: Runs, which: Int32Array): void {
    const { states, priorMeans, roots } = this.#runs;
    states.forEach((run, k) =>
      sumProducts(run, priorMeans[k], 1, k + 1, roots, k * z.length, 1, z, 0, 1, which),
    );
  }

  /** Takes each trial point that is higher, and otherwise halves the step that led to it. Lists those taken. */
  #accept(which: Int32Array, always: boolean): Int32Array {
    const { modes, trials, steps } = this.#runs;
    const { heights, lengths } = this.#each;
    const [{ logEvidence }, { accepted }] = [this, this.#lists];
    for (const run of trials) addProduct(heights, heights, -0.5, run, run, which);
    let taken = 0;
    for (let n = 0; n < which.length; n++) {
      const i = which[n];
      if (heights[i] > logEvidence[i] || always) {
        logEvidence[i] = heights[i];
        accepted[taken++] = i;
        continue;
      }
      let squares = 0;
      for (let k = 0; k < steps.length; k++) squares += (steps[k][i] /= 2) ** 2;
      lengths[i] = squares > 0 ? Infinity : 0;
    }
    for (let k = 0; k < modes.length; k++) {
      const [mode, trial] = [modes[k], trials[k]];
      for (let n = 0; n < taken; n++) mode[accepted[n]] = trial[accepted[n]];
    }
    return accepted.subarray(0, taken);
  }

  /** Sets the precision I - rootᵀ × Hessian × root, the step at the mode, and its squared length under that precision. */
  #newtonStep(which: Int32Array): void {
    const size = this.#size;
    const { roots, factors, modes, steps, gradients, matrices: hessians, vector } = this.#runs;
    const { zeros, ones, lengths } = this.#each;
    for (let j = 0; j < size; j++) {
      const diagonal = j * size + j;
      for (let k = j; k < size; k++)
        sumProducts(vector[k], zeros, 1, size - j, hessians, k * size + j, 1, roots, diagonal, size, which);
      for (let k = j; k < size; k++) {
        const unit = k === j ? ones : zeros;
        sumProducts(
          factors[k * size + j],
          unit,
          -1,
          size - k,
          roots,
          k * size + k,
          size,
          vector,
          k,
          1,
          which,
        );
      }
    }
    // Where the density is not concave, the prior's own curvature stands in.
    factorOrIdentity(factors, size, which);

    // `vector` is minus the slope in z, so the solution is minus the step until its sign is turned.
    for (let k = 0; k < size; k++)
      sumProducts(vector[k], modes[k], -1, size - k, roots, k * size + k, size, gradients, k, 1, which);
    solveLowerRuns(vector, vector, factors, which);
    sumProducts(lengths, zeros, 1, size, vector, 0, 1, vector, 0, 1, which);
    solveTransposedRuns(vector, factors, which);
    for (let k = 0; k < size; k++) addProduct(steps[k], zeros, -1, vector[k], ones, which);
  }

  #stillMoving(which: Int32Array): Int32Array {
    const [{ lengths }, { moving }, { tolerance }] = [this.#each, this.#lists, this];
    let left = 0;
    for (let n = 0; n < which.length; n++) {
      const i = (moving[left] = which[n]);
      left += Number(lengths[i] > tolerance);
    }
    return moving.subarray(0, left);
  }

  #finish(): void {
    const { factors, modes } = this.#runs;
    const { logDeterminants, lengths: logs } = this.#each;
    const [size, store] = [this.#size, this.#modeStore];
    logDeterminants.fill(0);
    for (let k = 0; k < size; k++) {
      logAll(logs, factors[k * size + k]);
      addScaled(logDeterminants, logs);
      const run = modes[k];
      for (let i = 0; i < run.length; i++) store[i * size + k] = run[i];
    }
    addScaled(this.logEvidence, logDeterminants, -1);
  }
}

function isUniform(run: Float64Array): boolean {
  const first = run[0];
  for (let i = 1; i < run.length; i++) if (run[i] !== first) return false;
  return true;
}
