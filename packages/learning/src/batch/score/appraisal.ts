import { addScaled, dot, multiplyVector, symmetricEigen } from "@seqbayes/linalg";
import { paramLabels, type Params, unflattenParams } from "@seqbayes/models";
import type { Problem } from "../problem.js";
import type { Evidence } from "./evidence.js";

/** An eigenvalue of the rows' correlations below this is rounding. */
const FLAT = 1e-9;
/** A direction is blurred when less than this share of its metric is information, and the rest noise. */
const BLURRED = 0.4;

/** Evidence in units of standard errors. */
export interface Appraisal {
  /** Moves of one standard error each, whose estimates are uncorrelated. */
  readonly firm: readonly Float64Array[];
  /** Directions in which Monte Carlo noise hides the information, each at most one standard error long. */
  readonly blurred: readonly Float64Array[];
  /** Directions in which no row's likelihood changes. */
  readonly flat: readonly Float64Array[];
  /** The squared distance to the maximum along the firm directions. */
  readonly distance: number;
  /** What Monte Carlo noise adds to that on average. */
  readonly noise: number;
  /** The largest part of that noise from one direction. */
  readonly worstNoise: number;
  /** Where a Newton step along the firm directions ends. */
  readonly summit: Float64Array;
}

/** Splits the coordinates into directions that the data determine, and those that they do not. */
export function appraise({ point, score, noise, information, metric }: Evidence): Appraisal {
  const units = unitsOf(metric, point.length);
  const axes = Array.from(units, (unit, k) => new Float64Array(point.length).with(k, unit));
  const shape = diagonalize(metric, axes);
  const flat = shape.filter(({ value }) => value <= FLAT).map(({ direction }) => direction);
  const shares = diagonalize(information, whiten(shape.filter(({ value }) => value > FLAT)));
  const firm = whiten(shares.filter(({ value }) => value >= BLURRED));
  const noises = firm.map((direction) => quadraticForm(noise, direction, direction));
  const summit = point.slice();
  for (const direction of firm) addScaled(summit, direction, dot(direction, score));
  return {
    firm,
    blurred: shares.filter(({ value }) => value < BLURRED).map(({ direction }) => direction),
    flat,
    distance: firm.reduce((sum, direction) => sum + dot(direction, score) ** 2, 0),
    noise: noises.reduce((sum, value) => sum + value, 0),
    worstNoise: Math.max(0, ...noises),
    summit,
  };
}

/** Standard errors by the delta method, with a warning for the entries that have none. */
export function describeErrors(
  { space, start }: Problem,
  evidence: Evidence,
): { standardErrors: Params; warnings: string[] } {
  const { firm, blurred, flat } = appraise(evidence);
  const jacobian = space.jacobian(evidence.point);
  const units = unitsOf(evidence.metric, space.size);
  const [unidentified, hidden]: string[][] = [[], []];
  const errors = paramLabels(start.declarations).map((label, entry) => {
    if (!space.free[entry]) return 0;
    const gradient = jacobian.subarray(entry * space.size, (entry + 1) * space.size);
    const along = (directions: readonly Float64Array[]): number =>
      Math.hypot(...directions.map((direction) => dot(gradient, direction)));
    if (along(flat) > 0.01 * Math.hypot(...gradient.map((slope, k) => slope * units[k])))
      unidentified.push(label);
    else if (along(blurred) > 0.3 * along(firm)) hidden.push(label);
    else return along(firm);
    return NaN;
  });
  const warnings: string[] = [];
  if (unidentified.length > 0) {
    warnings.push(
      `The data do not identify ${unidentified.join(", ")}: other values fit as well, so there is no standard error.`,
    );
  }
  if (hidden.length > 0) {
    warnings.push(
      `Monte Carlo noise hides how the likelihood depends on ${hidden.join(", ")}, so there is no standard error. ` +
        `The maximum may be at a bound, or not unique. If not, raise particles or set forward to "guided".`,
    );
  }
  return { standardErrors: unflattenParams(start.declarations, errors), warnings };
}

interface Axis {
  readonly direction: Float64Array;
  readonly value: number;
}

function unitsOf(metric: Float64Array, size: number): Float64Array {
  return Float64Array.from({ length: size }, (_, k) => 1 / (Math.sqrt(metric[k * (size + 1)]) || 1));
}

function quadraticForm(matrix: Float64Array, left: Float64Array, right: Float64Array): number {
  const image = new Float64Array(right.length);
  multiplyVector(image, matrix, right, right.length, right.length);
  return dot(left, image);
}

/** Rotates a basis until the matrix is diagonal in it. */
function diagonalize(matrix: Float64Array, basis: readonly Float64Array[]): Axis[] {
  const size = basis.length;
  if (size === 0) return [];
  const projected = basis.flatMap((left) => basis.map((right) => quadraticForm(matrix, left, right)));
  const { values, vectors } = symmetricEigen(Float64Array.from(projected), size);
  return Array.from(values, (value, column) => {
    const direction = new Float64Array(basis[0].length);
    basis.forEach((axis, row) => addScaled(direction, axis, vectors[row * size + column]));
    return { direction, value };
  });
}

function whiten(axes: readonly Axis[]): Float64Array[] {
  return axes.map(({ direction, value }) => direction.map((entry) => entry / Math.sqrt(value)));
}
