import { readVector } from "@seqbayes/linalg";
import { type Objective, readScales, shifted } from "./api.js";

/** Steps as fractions of the scale, which balance rounding against truncation. */
const [GRADIENT_STEP, HESSIAN_STEP] = [2e-5, 1e-3];

/**
 * The gradient by central differences, at two evaluations per coordinate. Beside a rejected point it uses the
 * other side alone; with both sides rejected the entry is NaN.
 *
 * @param scales A sizeable move in each coordinate. Default: its magnitude, or 1 if that is less.
 */
export function numericalGradient(
  objective: Objective,
  point: ArrayLike<number>,
  scales?: ArrayLike<number>,
): Float64Array {
  const centre = readVector("point", point);
  return stepsAt(centre, scales, GRADIENT_STEP).map((step, i) => {
    const [above, below] = [objective(shifted(centre, i, step)), objective(shifted(centre, i, -step))];
    if (Number.isFinite(above - below)) return (above - below) / (2 * step);
    if (Number.isFinite(above)) return (above - objective(centre)) / step;
    return Number.isFinite(below) ? (objective(centre) - below) / step : NaN;
  });
}

/**
 * The matrix of second derivatives, row by row, by central differences at n² + n + 1 evaluations. An entry
 * that needs a rejected point is NaN.
 *
 * @param scales As for {@link numericalGradient}.
 */
export function numericalHessian(
  objective: Objective,
  point: ArrayLike<number>,
  scales?: ArrayLike<number>,
): Float64Array {
  const centre = readVector("point", point);
  const size = centre.length;
  const steps = stepsAt(centre, scales, HESSIAN_STEP);
  const value = objective(centre);
  const bend = (...axes: number[]): number => {
    const side = (sign: number): number =>
      objective(axes.reduce((at, axis) => shifted(at, axis, sign * steps[axis]), centre)) - value;
    const sum = side(1) + side(-1);
    return Number.isFinite(sum) ? sum : NaN;
  };
  const alone = steps.map((_, i) => bend(i));
  const hessian = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const difference = i === j ? alone[i] : (bend(i, j) - alone[i] - alone[j]) / 2;
      hessian[i * size + j] = hessian[j * size + i] = difference / (steps[i] * steps[j]);
    }
  }
  return hessian;
}

/** Steps that floating point can take exactly from the point. */
function stepsAt(point: Float64Array, scales: ArrayLike<number> | undefined, fraction: number): Float64Array {
  return readScales(point, scales).map((scale, i) => {
    const step = Math.max(fraction * scale, 16 * Number.EPSILON * Math.abs(point[i]));
    return point[i] + step - point[i];
  });
}
