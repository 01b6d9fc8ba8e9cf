import { dot } from "@seqbayes/linalg";
import type { Candidate, Objective } from "./api.js";

/** A point with the objective's value and gradient. */
export interface Position extends Candidate {
  readonly gradient: Float64Array;
}

/** Wolfe's conditions: the share of the promised gain to achieve, and of the slope that may remain. */
const [SUFFICIENT_GAIN, FLATTENED] = [1e-4, 0.9];
const TRIALS = 40;

/**
 * Finds a step along an ascent direction that meets the weak Wolfe conditions, by bracketing: Lewis and
 * Overton, "Nonsmooth optimization via quasi-Newton methods", 2013. A rejected point is a step too long.
 *
 * @param longest The largest multiple of `direction` to try.
 * @returns the new position, which failing those conditions is at least higher; undefined if none is.
 */
export function lineSearch(
  evaluate: Objective,
  gradientAt: (point: Float64Array) => Float64Array,
  from: Position,
  direction: Float64Array,
  longest: number,
): Position | undefined {
  const slope = dot(from.gradient, direction);
  let [short, long, step] = [0, Infinity, Math.min(1, longest)];
  let best: Position | undefined;
  for (let trial = 0; trial < TRIALS; trial++) {
    const point = from.point.map((value, i) => value + step * direction[i]);
    if (point.every((value, i) => value === from.point[i])) break;
    const value = evaluate(point);
    const gain = value - from.value;
    const rises = gain >= SUFFICIENT_GAIN * step * slope && value > (best ?? from).value;
    const gradient = rises ? gradientAt(point) : undefined;
    if (gradient?.every(Number.isFinite)) {
      best = { point, value, gradient };
      if (dot(gradient, direction) <= FLATTENED * slope || step >= longest) break;
      short = step;
    } else {
      long = step;
    }
    if (long === Infinity) {
      step = Math.min(4 * step, longest);
    } else if (short > 0) {
      if (long - short < 0.1 * short) break;
      step = (short + long) / 2;
    } else {
      const topOfParabola = (slope * step) / (2 * (slope * step - gain));
      step *= topOfParabola > 0.1 ? Math.min(topOfParabola, 0.5) : 0.1;
    }
  }
  return best;
}
