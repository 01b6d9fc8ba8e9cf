import type { Variable } from "../core/model.js";
import { wrapAngle } from "../core/summarize-cloud.js";

type Field<Result> = (point: readonly number[]) => Result;

/** The size that steps start from: that of the value, unless it is nearly zero. */
export function magnitude(value: number): number {
  return Math.max(Math.abs(value), 1e-3);
}

/**
 * The slope through values at `below` under and `above` over a point. Where one side has no finite value, as
 * at the edge of a support, the other side serves alone. NaN when neither has.
 */
export function slope(down: number, centre: number, up: number, below: number, above: number): number {
  if (Number.isFinite(up - down)) return (up - down) / (below + above);
  if (Number.isFinite(up - centre)) return (up - centre) / above;
  return Number.isFinite(centre - down) ? (centre - down) / below : NaN;
}

/** The gradient of a log density; zero where the density is. */
export function logDensityGradient(logDensity: Field<number>, point: readonly number[]): number[] {
  const centre = logDensity(point);
  if (centre === -Infinity) return point.map(() => 0);
  return checked(
    point.map((_, k) => {
      const { down, up, step } = stencil(logDensity, point, k, centre, 1e-8);
      return slope(down, centre, up, step, step);
    }),
  );
}

/** The Hessian of a log density, row by row; zero where the density is. */
export function logDensityHessian(logDensity: Field<number>, point: readonly number[]): number[] {
  const size = point.length;
  const centre = logDensity(point);
  const hessian = new Array<number>(size * size).fill(0);
  if (centre === -Infinity) return hessian;
  const stencils = point.map((_, k) => stencil(logDensity, point, k, centre, 1e-6));
  stencils.forEach(({ down, up, step }, i) => {
    hessian[i * size + i] = (up - 2 * centre + down) / step ** 2;
    for (let j = 0; j < i; j++) {
      const across = stencils[j].step;
      const corner = (a: number, b: number): number =>
        logDensity(shift(shift(point, i, a * step), j, b * across));
      const twist = corner(1, 1) - corner(1, -1) - corner(-1, 1) + corner(-1, -1);
      hessian[i * size + j] = hessian[j * size + i] = twist / (4 * step * across);
    }
  });
  return checked(hessian);
}

/**
 * The Jacobian of a mean, row by row. A narrow step drowns in rounding when the mean is large, and a wide one
 * misses curvature, so the wide step's slope is taken just where it agrees with the narrow one to rounding.
 */
export function meanJacobian(
  mean: Field<readonly number[]>,
  point: readonly number[],
  outputs: readonly Variable[],
): number[] {
  const centre = mean(point);
  const slopes = (k: number, step: number): number[] => {
    const [down, up] = [-step, step].map((change) => attempt(mean, shift(point, k, change)));
    return outputs.map(({ period }, i) => {
      const gap = (side?: readonly number[]): number => {
        const difference = (side?.[i] ?? NaN) - centre[i];
        return period === undefined ? difference : wrapAngle(difference, period);
      };
      return slope(gap(down), 0, gap(up), step, step);
    });
  };
  const columns = point.map((value, k) => {
    const step = exactStep(value, 1e-6 * magnitude(value));
    const wide = slopes(k, exactStep(value, 1e-3 * Math.max(Math.abs(value), 1)));
    return slopes(k, step).map((narrow, i) =>
      Math.abs(wide[i] - narrow) * step <= 4 * Number.EPSILON * Math.abs(centre[i]) ? wide[i] : narrow,
    );
  });
  return checked(outputs.flatMap((_, i) => columns.map((column) => column[i])));
}

/**
 * A log density on both sides of a point. It has no units, so the step can be fitted to it: short enough that
 * it is nearly straight, and long enough that its bend stands clear of rounding.
 */
function stencil(
  logDensity: Field<number>,
  point: readonly number[],
  k: number,
  centre: number,
  mostBend: number,
): { down: number; up: number; step: number } {
  const size = Math.max(1, Math.abs(centre));
  let step = exactStep(point[k], 1e-4 * magnitude(point[k]));
  for (let tries = 0, shrunk = false; ; tries++) {
    const down = attempt(logDensity, shift(point, k, -step)) ?? NaN;
    const up = attempt(logDensity, shift(point, k, step)) ?? NaN;
    const bend = Math.abs(up - 2 * centre + down);
    const tooLong = !(bend <= mostBend * size);
    const tooShort: boolean = !shrunk && bend < 1e-3 * mostBend * size && Math.abs(up - down) < 1e-4 * size;
    if (tries === 9 || !(tooLong || tooShort)) return { down, up, step };
    shrunk ||= tooLong;
    step = exactStep(point[k], tooLong ? step / 16 : step * 16);
  }
}

/** A step near `step` that survives being added to `value`. */
function exactStep(value: number, step: number): number {
  return value + step - value;
}

function shift(point: readonly number[], k: number, change: number): number[] {
  return point.with(k, point[k] + change);
}

/** A shifted point may lie outside the domain of a user's function, which then has no value there. */
function attempt<Result>(field: Field<Result>, point: readonly number[]): Result | undefined {
  try {
    return field(point);
  } catch {
    return undefined;
  }
}

function checked(derivatives: number[]): number[] {
  if (derivatives.every(Number.isFinite)) return derivatives;
  throw new RangeError("it has no finite derivative in the state");
}
