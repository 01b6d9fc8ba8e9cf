import { addOuter, dot, identity, multiplyVector } from "@seqbayes/linalg";
import { OptionError } from "@seqbayes/models";
import { beginSearch, type Maximum, type Objective, roundingOf, type SearchOptions } from "./api.js";
import { numericalGradient } from "./differences.js";
import { lineSearch, type Position } from "./line-search.js";

/** The options of {@link quasiNewton}. */
export interface QuasiNewtonOptions extends SearchOptions {
  /** The gradient of the objective. Default: central differences. */
  readonly gradient?: (point: Float64Array) => ArrayLike<number>;
  /** The most that each coordinate may move in one iteration; Infinity for no limit. Default: no limits. */
  readonly stepLimits?: ArrayLike<number>;
}

/**
 * Maximises a smooth function by the BFGS method: Nocedal and Wright, "Numerical Optimization", 2006,
 * chapter 6. It has converged when the gain that it predicts is below the tolerance, both by the curvature that
 * it has learned and by `scales`. That is a local test, which a saddle or a plateau passes too.
 *
 * @throws NumericalError when the objective is not finite at the start.
 * @example
 * ```ts
 * import { quasiNewton } from "@seqbayes/learning";
 *
 * const { point, stopReason } = quasiNewton(([x, y]) => -((x - 1) ** 2) - 10 * (y - x * x) ** 2, [0, 0]);
 * ```
 */
export function quasiNewton(
  objective: Objective,
  start: ArrayLike<number>,
  options: QuasiNewtonOptions = {},
): Maximum {
  const search = beginSearch("quasiNewton", objective, start, options, ["gradient", "stepLimits"]);
  const { evaluate, scales } = search;
  const size = scales.length;
  const limits = Array.from(options.stepLimits ?? scales.map(() => Infinity));
  if (limits.length !== size || !limits.every((limit) => limit > 0)) {
    throw new OptionError(`stepLimits must be ${size} positive numbers, but is [${limits.join(", ")}]`);
  }
  const gradientAt = (point: Float64Array): Float64Array => {
    const gradient = Float64Array.from(
      options.gradient?.(point) ?? numericalGradient(evaluate, point, scales),
    );
    if (gradient.length === size) return gradient;
    throw new OptionError(`gradient must give ${size} numbers, but gave ${gradient.length}`);
  };

  let here: Position = { ...search.first, gradient: gradientAt(search.first.point) };
  // The inverse of the negated Hessian in units of the scales; undefined until a step has shown any curvature.
  let inverse: Float64Array | undefined;
  let iterations = 0;
  const stop = (stopReason: Maximum["stopReason"]): Maximum => {
    return { point: here.point, value: here.value, iterations, stopReason };
  };
  for (;;) {
    const slope = here.gradient.map((entry, i) => entry * scales[i]);
    if (!slope.every(Number.isFinite)) return stop("no-progress");
    const steepness = Math.hypot(...slope);
    const move = slope.map((entry) => entry / Math.max(steepness, 1));
    if (inverse !== undefined) multiplyVector(move, inverse, slope, size, size);
    const negligible = Math.max(search.tolerance, roundingOf(here.value));
    const predicted = dot(move, slope) / 2;
    if (Math.max(predicted, steepness ** 2 / 2) <= negligible) return stop("converged");
    if (iterations >= search.iterations) return stop("iteration-limit");

    const direction = move.map((entry, i) => entry * scales[i]);
    const longest = Math.min(...limits.map((limit, i) => limit / Math.abs(direction[i])));
    const next = predicted > 0 ? lineSearch(evaluate, gradientAt, here, direction, longest) : undefined;
    if (next === undefined) {
      if (inverse === undefined) return stop("no-progress");
      // Where the scales overstate the room to move, rounding ends the search before their test can pass.
      if (predicted > 0 && predicted <= negligible) return stop("converged");
      inverse = undefined;
      continue;
    }
    const step = next.point.map((value, i) => (value - here.point[i]) / scales[i]);
    const change = next.gradient.map((entry, i) => slope[i] - entry * scales[i]);
    inverse = learnCurvature(inverse, step, change);
    here = next;
    iterations++;
    options.onIteration?.(here.point, here.value);
  }
}

/** The BFGS update of the inverse, from a step and the fall in the gradient over it. */
function learnCurvature(
  known: Float64Array | undefined,
  step: Float64Array,
  change: Float64Array,
): Float64Array | undefined {
  const size = step.length;
  const curvature = dot(step, change);
  if (!(curvature > 1e-10 * Math.hypot(...step) * Math.hypot(...change))) return known;
  const inverse = known ?? identity(size, curvature / dot(change, change));
  const image = new Float64Array(size);
  multiplyVector(image, inverse, change, size, size);
  addOuter(inverse, step, step, (1 + dot(change, image) / curvature) / curvature);
  addOuter(inverse, step, image, -1 / curvature);
  addOuter(inverse, image, step, -1 / curvature);
  return inverse;
}
