import type { Candidate, Maximum, Objective, SearchOptions } from "./api.js";
import { beginSearch, roundingOf, shifted } from "./api.js";

/** The edge of a new simplex, as a fraction of the scales. */
const EDGE = 0.25;

/**
 * Maximises a function without derivatives, with the coefficients of Gao and Han, "Implementing the
 * Nelder-Mead simplex algorithm with adaptive parameters", 2012. A simplex can collapse short of a maximum, so
 * it has converged only when a fresh one, built at the best point, gains less than the tolerance.
 *
 * @throws NumericalError when the objective is not finite at the start.
 * @example
 * ```ts
 * import { nelderMead } from "@seqbayes/learning";
 *
 * const { point } = nelderMead(([x, y]) => -Math.abs(x - 1) - Math.abs(y + 2), [0, 0]);
 * ```
 */
export function nelderMead(
  objective: Objective,
  start: ArrayLike<number>,
  options: SearchOptions = {},
): Maximum {
  const search = beginSearch("nelderMead", objective, start, options);
  const at = (point: Float64Array): Candidate => ({ point, value: search.evaluate(point) });
  const around = (centre: Candidate): Candidate[] =>
    ranked([centre, ...Array.from(search.scales, (scale, i) => at(shifted(centre.point, i, EDGE * scale)))]);

  let simplex = around(search.first);
  let settled = -Infinity;
  for (let iterations = 0; ; iterations++) {
    const [best] = simplex;
    const negligible = Math.max(search.tolerance, roundingOf(best.value));
    const level = best.value - simplex[simplex.length - 1].value <= negligible;
    if (level && (best.value - settled <= negligible || simplex.length === 1)) {
      return { ...best, iterations, stopReason: "converged" };
    }
    if (iterations >= search.iterations) return { ...best, iterations, stopReason: "iteration-limit" };
    if (level) settled = best.value;
    simplex = level ? around(best) : ranked(moveSimplex(simplex, at));
    options.onIteration?.(simplex[0].point, simplex[0].value);
  }
}

function ranked(simplex: Candidate[]): Candidate[] {
  return simplex.sort((a, b) => (a.value === b.value ? 0 : b.value - a.value));
}

/** Replaces the worst vertex by reflection, expansion or contraction, or else shrinks towards the best. */
function moveSimplex(simplex: readonly Candidate[], at: (point: Float64Array) => Candidate): Candidate[] {
  const kept = simplex.slice(0, -1);
  const [best, worst] = [simplex[0], simplex[kept.length]];
  const size = Math.max(kept.length, 2);
  const centre = best.point.map((_, i) => kept.reduce((sum, { point }) => sum + point[i], 0) / kept.length);
  const beyond = (factor: number): Candidate =>
    at(centre.map((value, i) => value + factor * (value - worst.point[i])));

  const reflected = beyond(1);
  if (reflected.value > best.value) {
    const expanded = beyond(1 + 2 / size);
    return [...kept, expanded.value > reflected.value ? expanded : reflected];
  }
  if (reflected.value > kept[kept.length - 1].value) return [...kept, reflected];
  const contracted = beyond((reflected.value > worst.value ? 1 : -1) * (0.75 - 0.5 / size));
  if (contracted.value > Math.max(reflected.value, worst.value)) return [...kept, contracted];
  const shrunk = ({ point }: Candidate): Candidate =>
    at(point.map((value, i) => value + (best.point[i] - value) / size));
  return [best, ...simplex.slice(1).map(shrunk)];
}
