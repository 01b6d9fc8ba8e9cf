import type { Random } from "@seqbayes/distributions";
import { choleskyPivot, solveLower, solveLowerTransposed, weightedMoments } from "@seqbayes/linalg";
import type { Cloud } from "@seqbayes/models";

/** A density for each particle of a cloud. */
export interface CloudTarget {
  logDensity(out: Float64Array, states: Cloud): void;
  gradient(out: Cloud, states: Cloud): void;
  /** Puts every particle of `states` that has left the support back at `fallback`, and marks it in `lost`. */
  confine(states: Cloud, fallback: Cloud, lost: Uint8Array): void;
}

const ACCEPTANCE = 0.8;
/** The length of a path. In a standard Gaussian, a quarter turn forgets the start. */
const LENGTH = Math.PI / 2;
const MOST_LEAPS = 20;
/** The step of a difference, as a share of the cloud's spread. */
const NUDGE = 1e-4;

/**
 * One Hamiltonian chain for each particle, all in lockstep. Neal, "MCMC using Hamiltonian dynamics", 2011.
 * Momenta are kept in the coordinates where the mass matrix is the identity.
 */
export class HamiltonianMoves {
  #stepSize: number;
  /** The Cholesky factor of the mass matrix. */
  readonly #root: Float64Array;
  readonly #clouds: Record<"position" | "momentum" | "force", Cloud>;
  readonly #runs: Record<"energy" | "logDensity", Float64Array>;
  readonly #lost: Uint8Array;

  constructor(
    readonly size: number,
    readonly count: number,
  ) {
    this.#stepSize = size ** -0.25;
    this.#root = new Float64Array(size * size);
    const [position, momentum, force] = [0, 1, 2].map(() => new Float64Array(size * count));
    this.#clouds = { position, momentum, force };
    this.#runs = { energy: new Float64Array(count), logDensity: new Float64Array(count) };
    this.#lost = new Uint8Array(count);
  }

  /** Sets the mass matrix to the target's mean curvature over a cloud or, failing that, to the cloud's precisions. */
  fitMass(target: CloudTarget, states: Cloud): void {
    const { size, count } = this;
    const [root, { position, momentum: slopes, force }] = [this.#root, this.#clouds];
    const [mean, variance] = [new Float64Array(size), new Float64Array(size)];
    weightedMoments(mean, variance, states, this.#runs.energy.fill(1 / count));
    const spread = variance.map((value, k) => Math.sqrt(value) || Math.abs(mean[k]) || 1);
    target.gradient(slopes, states);
    for (let j = 0; j < size; j++) {
      position.set(states);
      for (let at = j * count; at < (j + 1) * count; at++) position[at] += NUDGE * spread[j];
      target.confine(position, states, this.#lost);
      target.gradient(force, position);
      for (let k = j; k < size; k++) {
        let fall = 0;
        for (let at = k * count; at < (k + 1) * count; at++) fall += slopes[at] - force[at];
        root[k * size + j] = fall / (count * NUDGE * spread[j]);
      }
    }
    if (choleskyPivot(root, root, size) < 0 && root.every(Number.isFinite)) return;
    root.fill(0);
    spread.forEach((value, k) => (root[k * size + k] = 1 / value));
  }

  /** Moves each particle of `states` in place, and tunes the step size. Returns the share that moved. */
  move(target: CloudTarget, states: Cloud, random: Random): number {
    const { size, count } = this;
    const [{ position, momentum, force }, { energy }, lost] = [this.#clouds, this.#runs, this.#lost];
    const step = this.#stepSize * (0.5 + random.uniform() / 2);
    const leaps = Math.min(Math.ceil(LENGTH / step), MOST_LEAPS);
    position.set(states);
    random.fillNormal(momentum);
    lost.fill(0);
    energy.fill(0);
    this.#addEnergy(target, 1);
    for (let leap = 0; leap <= leaps; leap++) {
      target.gradient(force, position);
      solveLower(force, this.#root, size, count);
      const kick = leap === 0 || leap === leaps ? step / 2 : step;
      for (let at = 0; at < force.length; at++) force[at] = momentum[at] += kick * force[at];
      if (leap === leaps) break;
      solveLowerTransposed(force, this.#root, size, count);
      for (let at = 0; at < force.length; at++) position[at] += step * force[at];
      target.confine(position, states, lost);
    }
    this.#addEnergy(target, -1);
    let moved = 0;
    for (let i = 0; i < count; i++) {
      if (lost[i] || !(Math.log(random.uniform()) < energy[i])) continue;
      for (let at = i; at < states.length; at += count) states[at] = position[at];
      moved++;
    }
    this.#stepSize = Math.min(this.#stepSize * Math.exp(moved / count - ACCEPTANCE), LENGTH);
    return moved / count;
  }

  #addEnergy(target: CloudTarget, sign: number): void {
    const [{ position, momentum }, { energy, logDensity }] = [this.#clouds, this.#runs];
    target.logDensity(logDensity, position);
    for (let i = 0; i < this.count; i++) {
      let kinetic = 0;
      for (let at = i; at < momentum.length; at += this.count) kinetic += momentum[at] * momentum[at];
      energy[i] += sign * (kinetic / 2 - logDensity[i]);
    }
  }
}
