import { drawGamma, type Random } from "@seqbayes/distributions";
import {
  addOuter,
  addScaled,
  choleskyPivot,
  dot,
  multiplyByTranspose,
  multiplyVector,
  solveLower,
} from "@seqbayes/linalg";

/** The best step of a random walk on a standard normal, and the share of such steps that are accepted. */
const [BEST_STEP, BEST_RATE] = [2.38, 0.44];
/** The degrees of freedom of the independent proposal. Heavy tails keep a chain from sticking in the target's. */
const FREEDOM = 4;

/** Tunes the step of one coordinate after its update number `count`, by Robbins and Monro's rule on the log. */
export function tunedStep(step: number, probability: number, count: number, ceiling = 1): number {
  return step * Math.exp((2 / (count + 1) ** 0.55) * (probability / ceiling - BEST_RATE));
}

/** Moves all coordinates at once, by a location and a covariance that are learned from a chain's past. */
export class JointProposal {
  readonly centre: Float64Array;
  /** The Cholesky factor of the covariance. */
  readonly root: Float64Array;
  /** Multiplies the walk's theoretically best step. */
  stretch = 1;
  readonly #noise: Float64Array;

  constructor(readonly size: number) {
    this.centre = new Float64Array(size);
    this.root = new Float64Array(size * size);
    this.#noise = new Float64Array(size);
  }

  /** Takes a diagonal covariance from the steps that suit each coordinate on its own. */
  useSteps(steps: Float64Array): void {
    steps.forEach((step, k) => (this.root[k * this.size + k] = step / BEST_STEP));
  }

  /** Learns from distinct points and how long the chain stayed at each. The old covariance counts as a few more. */
  learn(points: readonly Float64Array[], stays: readonly number[]): void {
    const { size, centre, root } = this;
    const total = stays.reduce((sum, stay) => sum + stay, 0);
    centre.fill(0);
    points.forEach((point, i) => addScaled(centre, point, stays[i] / total));
    const trust = (points.length - 1) / (points.length + 2 * size);
    const [covariance, factor] = [new Float64Array(root.length), new Float64Array(root.length)];
    multiplyByTranspose(covariance, root, root, size, size, size);
    covariance.forEach((entry, at) => (covariance[at] = (1 - trust) * entry));
    points.forEach((point, i) => {
      const gap = point.map((value, k) => value - centre[k]);
      addOuter(covariance, gap, gap, (trust * stays[i]) / total);
    });
    if (choleskyPivot(factor, covariance, size) < 0) root.set(factor);
  }

  /** Tunes the walk towards the acceptance rate that is best in this dimension. */
  tune(probability: number, ceiling: number): void {
    const rate = 0.234 + (BEST_RATE - 0.234) / this.size;
    this.stretch *= Math.exp(0.1 * (probability / ceiling - rate));
  }

  /** A symmetric step from a point. */
  walk(out: Float64Array, from: Float64Array, random: Random): void {
    this.#scatter(out, from, (this.stretch * BEST_STEP) / Math.sqrt(this.size), random);
  }

  /** A Student draw about the centre, wherever the chain is. Returns the log of Hastings's correction. */
  jump(out: Float64Array, from: Float64Array, random: Random): number {
    this.#scatter(out, this.centre, 1 / Math.sqrt(drawGamma(random, FREEDOM / 2, FREEDOM / 2)), random);
    return this.#logStudent(from) - this.#logStudent(out);
  }

  #scatter(out: Float64Array, about: Float64Array, scale: number, random: Random): void {
    for (let k = 0; k < this.size; k++) this.#noise[k] = scale * random.normal();
    multiplyVector(out, this.root, this.#noise, this.size, this.size);
    addScaled(out, about);
  }

  #logStudent(point: Float64Array): number {
    const gap = this.#noise;
    for (let k = 0; k < this.size; k++) gap[k] = point[k] - this.centre[k];
    solveLower(gap, this.root, this.size);
    return (-(FREEDOM + this.size) / 2) * Math.log1p(dot(gap, gap) / FREEDOM);
  }
}
