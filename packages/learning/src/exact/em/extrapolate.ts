import type { Model } from "@seqbayes/models";
import type { Surface } from "../search/surface.js";

/** The furthest that a leap may move a logarithm: further out lie plateaus, on which EM stands still. */
const LEAP = 2;

/**
 * Leaps ahead of two EM steps, from `first` through `second` to the origin of `third`: Varadhan and Roland,
 * "Simple and globally convergent methods for accelerating the convergence of any EM algorithm", 2008.
 *
 * @returns a point of higher likelihood, or else `third`.
 */
export function extrapolate(first: Model, second: Model, third: Surface): Surface {
  const { space, origin } = third;
  const [start, middle] = [first, second].map(({ params }) => space.toVector(params));
  const step = middle.map((value, i) => value - start[i]);
  const turn = origin.map((value, i) => value - middle[i] - step[i]);
  const scales = space.scales(origin);
  const norm = (vector: Float64Array): number => Math.hypot(...vector.map((value, i) => value / scales[i]));
  for (
    let length = Math.min(norm(step) / norm(turn), 1e8), tries = 0;
    length > 1.1 && tries < 5;
    length /= 2
  ) {
    const point = start.map((value, i) => value + 2 * length * step[i] + length ** 2 * turn[i]);
    if (point.some((value, i) => space.logarithmic[i] && Math.abs(value - origin[i]) > LEAP)) continue;
    const value = third.at(point);
    if (value > third.value) return third.around(point, value);
    tries++;
  }
  return third;
}
