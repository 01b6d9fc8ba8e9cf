import type { Candidate } from "../../optimize/api.js";
import { numericalGradient } from "../../optimize/index.js";
import { type Curvature, measureCurvature } from "./curvature.js";
import { crossPlateau, LEVEL, type Outlook } from "./profiles.js";
import { measureScales } from "./scales.js";
import type { Surface } from "./surface.js";

/** Where a coordinate stands when a search can go no further. */
export type Standing =
  | "interior"
  /** At the edge of its support. */
  | "bound"
  /** As far as floating point can follow a log-likelihood that grows without limit. */
  | "runaway"
  /** Against values at which the model fails. */
  | "wall"
  /** Without effect on the log-likelihood. */
  | "idle";

/** What surrounds a point from which no better one was found. */
export interface Survey {
  readonly standings: readonly Standing[];
  readonly scales: Float64Array;
  /** Among the interior coordinates. */
  readonly curvature: Curvature | undefined;
  readonly isMaximum: boolean;
}

/** A standard error this small beside its estimate is rounding: the model has fitted some data exactly. */
const UNRESOLVED = 1e-13;
/** How far to walk across a plateau: past every finite value of a logarithm, and 24 orders of any other. */
const [LOG_RANGE, LINEAR_RANGE] = [4 ** 5, 4 ** 40];

/**
 * Tests the point at which a local search has stopped, for plateaus, saddles and ridges too narrow for it.
 * @returns a point that is better by more than `negligible`, or else what was found out.
 */
export function survey(surface: Surface, negligible: number): Candidate | Survey {
  const { space, value } = surface;
  const { sizes, loose } = measureScales(surface);
  let best: Candidate | undefined;
  const offer = (point: Float64Array, gain: number): void => {
    if (value + gain > (best?.value ?? value) + negligible) best = { point, value: value + gain };
  };
  const lookAlong = (direction: Float64Array, range: number): Outlook[] =>
    [1, -1].map((side) => {
      const outlook = crossPlateau(surface.profile(direction), side, range, negligible);
      offer(surface.along(direction, outlook.distance), outlook.gain);
      return outlook;
    });

  const standings = space.logarithmic.map((logarithmic, i): Standing => {
    if (isRunaway(surface, i)) return "runaway";
    if (!loose.includes(i)) return "interior";
    return standingOf(
      lookAlong(surface.axis(i, sizes[i]), logarithmic ? LOG_RANGE : LINEAR_RANGE),
      logarithmic,
    );
  });
  if (best !== undefined) return best;

  const interior = standings.flatMap((standing, i) =>
    standing === "interior" ? [surface.axis(i, sizes[i])] : [],
  );
  const curvature = measureCurvature(surface, interior);
  if (curvature === undefined) return { standings, scales: sizes, curvature, isMaximum: false };
  const { flat, step, promise } = curvature;
  for (const direction of flat) lookAlong(direction, 4 ** 3);
  if (promise > negligible) {
    for (const length of [1, 1 / 4, 1 / 16])
      offer(surface.along(step, length), surface.profile(step)(length));
  }
  // A small promise that no step can keep is the rounding of the log-likelihood.
  const settled = promise <= Math.max(10 * negligible, LEVEL / 10);
  const isMaximum = settled && !standings.includes("runaway");
  return best ?? { standings, scales: sizes, curvature, isMaximum };
}

function isRunaway(surface: Surface, coordinate: number): boolean {
  const start = surface.origin[coordinate];
  if (!surface.space.logarithmic[coordinate]) {
    const profile = surface.profile(surface.axis(coordinate, UNRESOLVED * start));
    return profile(1) < -1 && profile(-1) < -1;
  }
  // The map stops short of the edge of a support, so a steep climb to that edge ends in a sharp corner.
  if (Math.abs(start) < 30) return false;
  const profile = surface.profile(surface.axis(coordinate, Math.sign(start)));
  return Math.abs(profile(1)) < LEVEL && Math.abs(profile(2)) < LEVEL && profile(-1) < -0.2;
}

function standingOf(sides: readonly Outlook[], logarithmic: boolean): Standing {
  if (sides.every(({ end, reach }) => end !== "falls" && reach >= 3)) return "idle";
  if (logarithmic && sides.some(({ reach }) => reach >= 3)) return "bound";
  if (sides.some(({ end }) => end === "fails")) return "wall";
  return sides.some(({ end }) => end === "level") ? "idle" : "interior";
}

/** The coordinates along which alone the criterion can rise by more than `gain`: a check far cheaper than a survey. */
export function risingCoordinates(surface: Surface, gain: number): string[] {
  const { space, origin } = surface;
  const { sizes, loose } = measureScales(surface);
  const gradient = numericalGradient(surface.at, origin, sizes);
  return space.labels.filter((_, i) => {
    if (isRunaway(surface, i)) return true;
    if (!loose.includes(i)) return (gradient[i] * sizes[i]) ** 2 / 2 > gain;
    const profile = surface.profile(surface.axis(i, sizes[i]));
    const range = space.logarithmic[i] ? LOG_RANGE : LINEAR_RANGE;
    return [1, -1].some((side) => crossPlateau(profile, side, range, gain).gain > 0);
  });
}
