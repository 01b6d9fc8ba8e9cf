// The numerical M-step: Newton's method on differences, which from the last M-step takes two or three iterations.
import { choleskyPivot, choleskySolve, dot } from "@seqbayes/linalg";
import type { ParamSpace } from "../../parameters/index.js";

type Objective = (vector: Float64Array) => number;

const ITERATIONS = 100;
/** The second difference that each coordinate's step aims at: far above rounding, and far below 1. */
const BEND = 1e-7;
/** The most that a logarithmic coordinate moves in one iteration. */
const STRIDE = 2;
/** The gain that is not worth having. */
const TOLERANCE = 1e-15;

/** Climbs from the space's own parameters. `value` is a log density per row of flattened parameters. */
export function searchSpace(space: ParamSpace, value: (flat: Float64Array) => number): Float64Array {
  let point = space.toVector();
  const flat = space.toFlat(point);
  const objective: Objective = (vector) => value(space.toFlat(vector, flat));
  const scales = space.scales(point);
  const steps = scales.map((scale) => 1e-4 * scale);
  const longest = scales.map((scale, k) => (space.logarithmic[k] ? 1e-3 : 1e3 * Math.max(scale, 1)));
  let height = objective(point);

  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const { gradient, curvature } = differences(objective, point, height, steps, longest);
    const before = height;
    for (let damping = 1e-9 * BEND; damping < 1e9 && height === before; damping *= 10) {
      const move = dampedMove(gradient, curvature, damping);
      if (move === undefined) continue;
      if (dot(move, gradient) <= TOLERANCE) break;
      if (move.some((units, k) => space.logarithmic[k] && Math.abs(units * steps[k]) > STRIDE)) continue;
      const next = point.map((coordinate, k) => coordinate + move[k] * steps[k]);
      const reached = objective(next);
      if (reached > height) [point, height] = [next, reached];
    }
    if (!(height - before > 1e3 * TOLERANCE)) break;
  }
  return space.toFlat(point);
}

/** The gradient and the negated Hessian in units of `steps`, which it first fits to the curvature. */
function differences(
  objective: Objective,
  point: Float64Array,
  height: number,
  steps: Float64Array,
  longest: Float64Array,
): { gradient: Float64Array; curvature: Float64Array } {
  const size = point.length;
  const gradient = new Float64Array(size);
  const curvature = new Float64Array(size * size);
  const probe = point.slice();
  const rise = (sign: number, i: number, j = i): number => {
    probe[i] = point[i] + sign * steps[i];
    probe[j] = point[j] + sign * steps[j];
    const value = objective(probe);
    probe.set(point);
    return value - height;
  };
  for (let i = 0; i < size; i++) {
    for (let attempt = 0; ; attempt++) {
      const [up, down] = [rise(1, i), rise(-1, i)];
      const bend = Math.abs(up + down);
      if (bend < Infinity) [gradient[i], curvature[i * size + i]] = [(up - down) / 2, -(up + down)];
      const factor = bend < Infinity ? Math.min(Math.sqrt(BEND / bend), 1e3, longest[i] / steps[i]) : 0.01;
      if ((factor > 0.25 && factor < 4) || attempt === 8) break;
      steps[i] *= Math.max(factor, 1e-4);
    }
    for (let j = 0; j < i; j++) {
      const cross = -(rise(1, i, j) + rise(-1, i, j) + curvature[i * size + i] + curvature[j * size + j]) / 2;
      curvature[i * size + j] = Number.isFinite(cross) ? cross : 0;
    }
  }
  return { gradient, curvature };
}

/** The step of Levenberg and Marquardt, unless the damping is too weak to make the curvature definite. */
function dampedMove(
  gradient: Float64Array,
  curvature: Float64Array,
  damping: number,
): Float64Array | undefined {
  const size = gradient.length;
  const root = curvature.map((entry, at) => (at % (size + 1) === 0 ? entry + damping : entry));
  if (choleskyPivot(root, root, size) >= 0) return undefined;
  const move = gradient.slice();
  choleskySolve(move, root, size);
  return move;
}
