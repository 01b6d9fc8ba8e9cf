import { choleskyPivot, choleskySolve } from "@seqbayes/linalg";
import type { Problem } from "../problem.js";
import { unlessRejected } from "../rejecting.js";
import type { Evidence, Reading } from "./evidence.js";

/** The most that one move may change a logarithm or a log odds. */
const LOG_LIMIT = 3;

/** The Newton step under the evidence's metric, with each coordinate damped until it stays within its reach. */
export function newtonStep({ score, metric }: Evidence, reach: Float64Array): Float64Array {
  const size = score.length;
  const damping = reach.map((length, k) => 1e-9 * (metric[k * (size + 1)] || 1 / length ** 2));
  for (;;) {
    const [factor, step] = [metric.slice(), score.slice()];
    damping.forEach((extra, k) => (factor[k * (size + 1)] += extra));
    const solvable = choleskyPivot(factor, factor, size) < 0;
    if (solvable) choleskySolve(step, factor, size);
    const excessive = (k: number): boolean => !solvable || Math.abs(step[k]) > reach[k];
    if (!step.some((_, k) => excessive(k))) return step;
    for (let k = 0; k < size; k++) if (excessive(k)) damping[k] *= 1.5;
  }
}

/** Tries moves from a reading's point against the likelihood, heeding only changes that stand out of its noise. */
export class Moves {
  /** A change in the log-likelihood that is seldom noise. */
  readonly #margin: number;

  constructor(
    readonly problem: Problem,
    readonly from: Reading,
  ) {
    this.#margin = 3 * from.logLikelihoodSd + 0.1;
  }

  /** Shortens the step until it does no clear harm, or lengthens it while that helps. */
  along(step: Float64Array, lengthen: boolean): Float64Array | undefined {
    const { point, logLikelihood } = this.from;
    const { logarithmic } = this.problem.space;
    const at = (length: number): Float64Array =>
      point.map((value, k) => {
        const limit = logarithmic[k] ? LOG_LIMIT : Infinity;
        return value + Math.min(Math.max(length * step[k], -limit), limit);
      });
    let [length, value] = [1, this.#valueAt(at(1))];
    while (value < logLikelihood - this.#margin) {
      if (length < 0.01) return undefined;
      value = this.#valueAt(at((length /= 3)));
    }
    while (lengthen && length >= 1 && length < 2 ** 30) {
      const further = this.#valueAt(at(2 * length));
      if (further <= value) break;
      [length, value] = [2 * length, further];
    }
    return at(length);
  }

  /**
   * The best clearly better point along any one coordinate. A score is blind on a plateau, as when a noise is far
   * too small, and at a saddle; long moves are not.
   */
  leap(): Float64Array | undefined {
    const { point, logLikelihood } = this.from;
    let best: Float64Array | undefined;
    let record = logLikelihood + 1.5 * this.#margin + 1;
    this.problem.reach(point).forEach((reach, k) => {
      for (const sign of [1, -1]) {
        for (const length of [1, 2, 3, 4.5, 6, 8, 11, 15]) {
          const trial = point.with(k, point[k] + sign * length * reach);
          const value = this.#valueAt(trial);
          if (value > record) [best, record] = [trial, value];
          if (value < logLikelihood - 1.5 * this.#margin - 1) break;
        }
      }
    });
    return best;
  }

  #valueAt(point: Float64Array): number {
    const { problem, from } = this;
    return (
      unlessRejected(() => problem.filter(problem.modelAt(point), from.particles).logLikelihood) ?? -Infinity
    );
  }
}
