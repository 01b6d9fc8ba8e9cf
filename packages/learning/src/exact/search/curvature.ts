import { addScaled, dot, symmetricEigen } from "@seqbayes/linalg";
import { numericalGradient, numericalHessian } from "../../optimize/index.js";
import { bend, stepOfBend } from "./profiles.js";
import type { Surface } from "./surface.js";

/** The observed information at a point, by its principal directions in the coordinates of the surface. */
export interface Curvature {
  /** Uncorrelated directions, each one standard error long: the covariance is the sum of their outer products. */
  readonly firm: readonly Float64Array[];
  /** Directions in which the log-likelihood does not curve down. */
  readonly flat: readonly Float64Array[];
  /** The step of Newton's method within the firm directions, and the gain that it promises. */
  readonly step: Float64Array;
  readonly promise: number;
}

/** Below this, an eigenvalue of a matrix with a unit diagonal may be mostly the error of the differences. */
const DOUBTFUL = 1e-2;
/** The bend at which a doubtful direction is measured, and the longest step that may be needed for it. */
const [SMALL_BEND, LONGEST] = [1e-3, 1e3];

/**
 * Measures the information within some directions, each about one conditional standard error long.
 * @returns undefined when the model fails too near the point.
 */
export function measureCurvature(surface: Surface, basis: readonly Float64Array[]): Curvature | undefined {
  let principal = principalDirections(surface, basis);
  const flat: Float64Array[] = [];
  if (principal?.some(({ information }) => information < DOUBTFUL)) {
    // Strong correlation and a true ridge look alike at first, so each weak direction is measured on its own scale.
    const rescaled = principal.flatMap(({ direction, information }) => {
      const length = information < DOUBTFUL ? standardErrorAlong(surface, direction) : information ** -0.5;
      if (length !== undefined) return [direction.map((entry) => entry * length)];
      flat.push(direction);
      return [];
    });
    principal = principalDirections(surface, rescaled);
  }
  if (principal === undefined) return undefined;
  const firm: Float64Array[] = [];
  for (const { direction, information } of principal) {
    if (information < DOUBTFUL ** 2) flat.push(direction);
    else firm.push(direction.map((entry) => entry / Math.sqrt(information)));
  }
  const slopes = numericalGradient(...within(surface, firm));
  if (slopes.some(Number.isNaN)) return undefined;
  return { firm, flat, step: combine(surface, firm, slopes), promise: dot(slopes, slopes) / 2 };
}

function principalDirections(
  surface: Surface,
  basis: readonly Float64Array[],
): { direction: Float64Array; information: number }[] | undefined {
  const size = basis.length;
  if (size === 0) return [];
  const hessian = numericalHessian(...within(surface, basis));
  if (hessian.some(Number.isNaN)) return undefined;
  const { values, vectors } = symmetricEigen(hessian, size);
  return Array.from(values, (value, k) => {
    const weights = values.map((_, i) => vectors[i * size + k]);
    return { direction: combine(surface, basis, weights), information: -value };
  });
}

/** Undefined unless the profile is a parabola. The tangent to a curved ridge falls as the fourth power. */
function standardErrorAlong(surface: Surface, direction: Float64Array): number | undefined {
  const profile = surface.profile(direction);
  const step = stepOfBend(profile, SMALL_BEND, 1, LONGEST);
  if (step === undefined) return undefined;
  const [wide, narrow] = [bend(profile, step), 16 * bend(profile, step / 4)];
  return narrow > 0 && narrow > wide / 3 ? step / Math.sqrt(narrow) : undefined;
}

/** The arguments for differences in the span of a basis, with steps long enough for a long series' rounding. */
function within(surface: Surface, basis: readonly Float64Array[]): Parameters<typeof numericalHessian> {
  const objective = (weights: Float64Array): number =>
    surface.at(surface.along(combine(surface, basis, weights), 1));
  return [objective, basis.map(() => 0), basis.map(() => 5)];
}

function combine({ space }: Surface, basis: readonly Float64Array[], weights: Float64Array): Float64Array {
  const sum = new Float64Array(space.size);
  basis.forEach((direction, k) => addScaled(sum, direction, weights[k]));
  return sum;
}
