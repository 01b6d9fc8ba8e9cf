import type { FitIterate } from "../../core/index.js";
import { type Candidate, type Maximum, roundingOf } from "../../optimize/api.js";
import { nelderMead, quasiNewton } from "../../optimize/index.js";
import { matchUnits, measureScales, stepLimits } from "./scales.js";
import type { Surface } from "./surface.js";
import { type Survey, survey } from "./survey.js";

/** The checked settings of a climb. */
export interface ClimbSettings {
  readonly iterations: number;
  readonly tolerance: number;
  /** Called with the count of finished iterations. */
  readonly report: (done: number) => void;
}

/** Where a climb ended. */
export interface Summit {
  readonly surface: Surface;
  readonly stopReason: Maximum["stopReason"];
  /** The start, then each iteration. */
  readonly trace: readonly FitIterate[];
  /** Absent when the iterations ran out. */
  readonly survey?: Survey;
}

/**
 * Climbs to a local maximum, in rounds of quasi-Newton steps on freshly measured scales. Where those stop, a
 * survey either finds a way on or vouches for the maximum.
 */
export function climb(start: Surface, { iterations, tolerance, report }: ClimbSettings): Summit {
  const trace: FitIterate[] = [];
  const record = ({ params }: Pick<FitIterate, "params">, logLikelihood: number): void => {
    report(trace.length);
    trace.push({ iteration: trace.length, params, logLikelihood });
  };
  record(start.model, start.value);
  let surface = matchUnits(start);
  if (surface !== start) record(surface.model, surface.value);

  for (let round = 15 + 2 * start.space.size; ;) {
    const from = surface;
    const { point, value, stopReason } = quasiNewton(from.at, from.origin, {
      iterations: Math.min(round, iterations + 1 - trace.length),
      tolerance,
      scales: measureScales(from).sizes,
      stepLimits: stepLimits(from),
      onIteration: (at, reached) => record(from.modelAt(at), reached),
    });
    surface = from.around(point, value);
    const spent = trace.length > iterations;
    if (stopReason === "iteration-limit") {
      if (spent) return { surface, stopReason, trace };
      round = Math.ceil(1.5 * round);
      continue;
    }
    const found = lookFurther(surface, Math.max(tolerance, roundingOf(value)));
    if ("standings" in found) {
      return { surface, stopReason: found.isMaximum ? "converged" : "no-progress", trace, survey: found };
    }
    if (spent) return { surface, stopReason: "iteration-limit", trace };
    surface = surface.around(found.point, found.value);
    record(surface.model, surface.value);
  }
}

/** Where derivatives mislead, at a corner or beside values at which the model fails, a simplex may get on. */
function lookFurther(surface: Surface, negligible: number): Candidate | Survey {
  const found = survey(surface, negligible);
  if (!("standings" in found) || found.standings.includes("runaway")) return found;
  if (found.isMaximum && !found.standings.includes("wall")) return found;
  const simplex = nelderMead(surface.at, surface.origin, { scales: found.scales, tolerance: negligible });
  return simplex.value > surface.value + 10 * negligible ? simplex : found;
}
