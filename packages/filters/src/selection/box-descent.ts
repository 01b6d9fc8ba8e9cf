import type { StopReason } from "@seqbayes/models";
import { dot } from "@seqbayes/linalg";

/** Where a descent ended, and why. */
export interface Descent {
  readonly point: Float64Array;
  readonly iterations: number;
  /** "converged": the gradient is below the tolerance. "no-progress": no step along it goes down. */
  readonly stopReason: Exclude<StopReason, "end-of-data">;
}

interface Slope {
  readonly point: Float64Array;
  readonly gradient: Float64Array;
}

const DIFFERENCE = 1e-4;
const SHORTEST = 1e-6;
const LONGEST = 0.25;

/**
 * Projected gradient descent from the origin, on central differences, within ±`bound` in every coordinate. Steps
 * are short, so that it stays in the basin where it starts. The objective is Infinity where a point is not allowed.
 */
export function descendInBox(
  objective: (point: Float64Array) => number,
  size: number,
  { bound, iterations, tolerance }: { bound: number; iterations: number; tolerance: number },
  report: (done: number) => void,
): Descent {
  let point: Float64Array = new Float64Array(size);
  let value = objective(point);
  let last: Slope | undefined;
  for (let done = 0; done < iterations; done++) {
    if (value === -Infinity) return { point, iterations: done, stopReason: "converged" };
    const gradient = point.map((coordinate, k) => {
      const at = (offset: number): number =>
        objective(point.map((entry, j) => (j === k ? entry + offset : entry)));
      const slope = (at(DIFFERENCE) - at(-DIFFERENCE)) / (2 * DIFFERENCE);
      return Math.abs(coordinate) === bound && slope * coordinate < 0 ? 0 : slope;
    });
    const norm = Math.hypot(...gradient);
    if (norm <= tolerance) return { point, iterations: done, stopReason: "converged" };
    const longest = Math.min(LONGEST, last ? norm * inverseCurvature(last, { point, gradient }) : Infinity);
    last = { point, gradient };
    for (let length = Math.max(longest, SHORTEST); ; length /= 2) {
      if (length < SHORTEST || !(norm < Infinity))
        return { point, iterations: done, stopReason: "no-progress" };
      const trial = point.map((entry, k) =>
        Math.max(-bound, Math.min(bound, entry - (length * gradient[k]) / norm)),
      );
      const trialValue = objective(trial);
      if (trialValue < value) {
        [point, value] = [trial, trialValue];
        break;
      }
    }
    report(done + 1);
  }
  return { point, iterations, stopReason: "iteration-limit" };
}

/** The step size of Barzilai and Borwein, which crosses narrow valleys; Infinity where the curvature is not positive. */
function inverseCurvature(from: Slope, to: Slope): number {
  const step = to.point.map((entry, k) => entry - from.point[k]);
  const rise = dot(step, to.gradient) - dot(step, from.gradient);
  return rise > 0 ? dot(step, step) / rise : Infinity;
}
