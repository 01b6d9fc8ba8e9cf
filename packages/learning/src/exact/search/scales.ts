import { roughPeak, stepOfBend } from "./profiles.js";
import type { Surface } from "./surface.js";

/** The bend of a log-likelihood over a fifth of a standard error. */
const BEND = 0.04;

/** How far each coordinate can move, as the surface itself says. */
export interface Scales {
  /** Near a maximum, the standard error of each coordinate with the others held; at most 1 for a logarithm. */
  readonly sizes: Float64Array;
  /** The coordinates with next to no curvature, whose size is only a convention. */
  readonly loose: readonly number[];
}

/** Measures the scales by the curvature along each axis, so that they hold in any units. */
export function measureScales(surface: Surface): Scales {
  const { space, origin, value } = surface;
  // From a very poor start, rounding would drown a bend of the usual size.
  const target = Math.max(BEND, 1e-9 * Math.abs(value));
  const fraction = Math.sqrt(BEND);
  const loose: number[] = [];
  const sizes = space.scales(origin).map((natural, i) => {
    const longest = space.logarithmic[i] ? fraction : Infinity;
    const step = stepOfBend(surface.profile(surface.axis(i)), target, fraction * natural, longest);
    if (step === undefined) loose.push(i);
    return step === undefined ? natural : step / fraction;
  });
  return { sizes, loose };
}

/** The most that a search may move each coordinate at once: a long leap in a logarithm ends on a plateau. */
export function stepLimits({ space }: Surface): number[] {
  return space.logarithmic.map((logarithmic) => (logarithmic ? 2 : Infinity));
}

/**
 * Multiplies all positive parameters by one factor, if they are plainly in other units than the data. A search
 * that began by raising one variance alone would strand the others where they have no effect.
 */
export function matchUnits(surface: Surface): Surface {
  const direction = surface.origin.map((_, i) => {
    const support = surface.supportOf(i);
    if (support === "covariance") return surface.space.logarithmic[i] ? 0.5 : 0;
    return support?.[0] === 0 && support[1] === Infinity ? 1 : 0;
  });
  const spreads = (distance: number): Float64Array => surface.along(direction, distance);
  // Means and loadings may be in those other units too, but coefficients without units look just like them.
  const everything = (distance: number): Float64Array =>
    spreads(distance).map((value, i) => (surface.space.logarithmic[i] ? value : value * Math.exp(distance)));
  const peakOf = (path: typeof spreads): number =>
    roughPeak((distance) => surface.at(path(distance)) - surface.value);
  const distance = peakOf(spreads);
  if (Math.abs(distance) < 2) return surface;
  const [first, second] = [spreads(distance), everything(peakOf(everything))];
  return surface.around(surface.at(second) > surface.at(first) ? second : first);
}
