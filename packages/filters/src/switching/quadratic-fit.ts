import type { Random } from "@seqbayes/distributions";
import {
  choleskyLogDeterminant,
  choleskyPivot,
  dot,
  solveLower,
  solveLowerTransposed,
} from "@seqbayes/linalg";
import type { Cloud } from "@seqbayes/models";

const LOG_TWO_PI = Math.log(2 * Math.PI);
/** How far a log density may stray from the parabola, absolutely and as a share of the values that fixed it. */
const [STRAY, ROUNDING] = [1e-6, 1e-11];

/**
 * Reads a Gaussian function of some components of the state off its log, for every particle of a cloud. The log
 * is a parabola, so differences over any step give it exactly: 1 + d (d + 3) / 2 values for d components.
 */
export class QuadraticFit {
  /** The log of each particle's integral. */
  readonly logMass: Float64Array;
  /** As clouds of the fitted components. */
  readonly means: Cloud;
  readonly variances: Cloud;
  /** A draw from each particle's law. */
  readonly draws: Cloud;
  readonly #components: readonly number[];
  readonly #centre: Float64Array;
  /** One step up and down each axis; then up both of each pair of axes. */
  readonly #up: Float64Array[];
  readonly #down: Float64Array[];
  readonly #both: Float64Array[][];
  readonly #expected: Float64Array;
  readonly #found: Float64Array;
  readonly #probe: Cloud;
  readonly #factor: Float64Array;
  readonly #slope: Float64Array;
  readonly #work: Float64Array;

  constructor(count: number, size: number, components: readonly number[]) {
    const run = (): Float64Array => new Float64Array(count);
    const width = components.length;
    this.#components = components;
    [this.logMass, this.#centre, this.#expected, this.#found] = [run(), run(), run(), run()];
    [this.means, this.variances, this.draws] = [0, 1, 2].map(() => new Float64Array(count * width));
    [this.#up, this.#down] = [components.map(run), components.map(run)];
    this.#both = components.map((_, a) => Array.from({ length: a }, run));
    this.#probe = new Float64Array(count * size);
    this.#factor = new Float64Array(width * width);
    [this.#slope, this.#work] = [new Float64Array(width), new Float64Array(width)];
  }

  /**
   * Fits around the states of `centres`, with a step for each component that is of the size of its spread.
   * @returns false if the function is not Gaussian, as its values at the draws show.
   */
  fit(
    logDensity: (out: Float64Array, states: Cloud) => void,
    centres: Cloud,
    steps: Float64Array,
    random: Random,
  ): boolean {
    const [components, probe, count] = [this.#components, this.#probe, this.logMass.length];
    const evaluate = (out: Float64Array, sign: number, ...axes: number[]): void => {
      probe.set(centres);
      for (const a of axes)
        for (let i = 0; i < count; i++) probe[components[a] * count + i] += sign * steps[a];
      logDensity(out, probe);
    };
    evaluate(this.#centre, 0);
    for (let a = 0; a < components.length; a++) {
      evaluate(this.#up[a], 1, a);
      evaluate(this.#down[a], -1, a);
      for (let b = 0; b < a; b++) evaluate(this.#both[a][b], 1, a, b);
    }
    for (let i = 0; i < count; i++) if (!this.#solve(i, centres, steps, random)) return false;

    components.forEach((component, a) =>
      probe.set(this.draws.subarray(a * count, (a + 1) * count), component * count),
    );
    logDensity(this.#found, probe);
    return this.#found.every((found, i) => {
      const allowed = STRAY + ROUNDING * this.#magnitude(i) ** 2;
      return (
        found === this.#expected[i] || (allowed < Infinity && Math.abs(found - this.#expected[i]) <= allowed)
      );
    });
  }

  /** The root of the size of the values behind a particle's fit. */
  #magnitude(i: number): number {
    let sum = Math.abs(this.#centre[i]);
    for (let a = 0; a < this.#up.length; a++) sum += Math.abs(this.#up[a][i]) + Math.abs(this.#down[a][i]);
    return Math.sqrt(sum);
  }

  /** Completes the square for one particle, in units of the steps. */
  #solve(i: number, centres: Cloud, steps: Float64Array, random: Random): boolean {
    const factor = this.#factor;
    const slope = this.#slope;
    const work = this.#work;
    const up = this.#up;
    const count = this.logMass.length;
    const width = steps.length;
    const centre = this.#centre[i];
    if (centre === -Infinity) {
      // A regime that this parent cannot reach.
      this.logMass[i] = this.#expected[i] = -Infinity;
      for (let a = 0, at = i; a < width; a++, at += count) {
        this.means[at] = this.draws[at] = centres[this.#components[a] * count + i];
        this.variances[at] = 0;
      }
      return true;
    }
    for (let a = 0; a < width; a++) {
      slope[a] = (up[a][i] - this.#down[a][i]) / 2;
      factor[a * width + a] = 2 * centre - up[a][i] - this.#down[a][i];
      for (let b = 0; b < a; b++) factor[a * width + b] = up[a][i] + up[b][i] - centre - this.#both[a][b][i];
    }
    if (choleskyPivot(factor, factor, width) >= 0) return false;
    solveLower(slope, factor, width);
    const peak = centre + dot(slope, slope) / 2;
    this.logMass[i] = peak + (width * LOG_TWO_PI - choleskyLogDeterminant(factor, width)) / 2;
    solveLowerTransposed(slope, factor, width);
    for (let a = 0, at = i; a < width; a++, at += count) {
      for (let b = 0; b < width; b++) work[b] = a === b ? steps[a] : 0;
      solveLower(work, factor, width);
      this.variances[at] = dot(work, work);
      this.means[at] = centres[this.#components[a] * count + i] + steps[a] * slope[a];
      this.logMass[i] += Math.log(steps[a]);
    }
    for (let a = 0; a < width; a++) work[a] = random.normal();
    this.#expected[i] = peak - dot(work, work) / 2;
    solveLowerTransposed(work, factor, width);
    for (let a = 0, at = i; a < width; a++, at += count) this.draws[at] = this.means[at] + steps[a] * work[a];
    return true;
  }
}
