import type { Model } from "@seqbayes/models";
import type { FitIterate } from "../../core/index.js";
import { type Maximum, roundingOf, type SearchOptions } from "../../optimize/api.js";
import { nelderMead, quasiNewton } from "../../optimize/index.js";
import { matchUnits, measureScales, stepLimits } from "./scales.js";
import { Surface } from "./surface.js";
import { type Survey, survey } from "./survey.js";
import { singularWarnings } from "./uncertainty.js";

/** How often a simplex search may free a climb that is stuck short of a maximum. */
const RESCUES = 3;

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
  const record = ({ params }: Model, logLikelihood: number): void => {
    report(trace.length);
    trace.push({ iteration: trace.length, params, logLikelihood });
  };
  const round = (from: Surface, length: number): Maximum =>
    ascend(from, {
      iterations: Math.min(length, iterations + 1 - trace.length),
      tolerance,
      onIteration: (point, value) => record(from.modelAt(point), value),
    });

  record(start.model, start.value);
  let surface = matchUnits(start);
  if (surface !== start) {
    record(surface.model, surface.value);
    // Probabilities and correlations mean the same in any units, so they wait until the rest has caught up.
    const dimensional = holdUnitless(surface);
    const { point, value } = round(dimensional, 10);
    surface = new Surface(start.criterion, dimensional.modelAt(point), value);
  }

  for (let length = 15 + 2 * start.space.size, rescues = 0; ;) {
    const { point, value, stopReason } = round(surface, length);
    surface = surface.around(point, value);
    const spent = trace.length > iterations;
    if (stopReason === "iteration-limit") {
      if (spent) return { surface, stopReason, trace };
      length = Math.ceil(1.5 * length);
      continue;
    }
    const negligible = Math.max(tolerance, roundingOf(value));
    let found = survey(surface, negligible);
    if ("standings" in found && needsSimplex(surface, found) && (found.isMaximum || rescues++ < RESCUES)) {
      const simplex = nelderMead(surface.at, surface.origin, { scales: found.scales, tolerance: negligible });
      if (simplex.value > value + 10 * negligible) found = simplex;
    }
    if ("standings" in found) {
      return { surface, stopReason: found.isMaximum ? "converged" : "no-progress", trace, survey: found };
    }
    if (spent) return { surface, stopReason: "iteration-limit", trace };
    surface = surface.around(found.point, found.value);
    record(surface.model, surface.value);
  }
}

/** Quasi-Newton steps on freshly measured scales. */
export function ascend(surface: Surface, options: SearchOptions): Maximum {
  return quasiNewton(surface.at, surface.origin, {
    ...options,
    scales: measureScales(surface).sizes,
    stepLimits: stepLimits(surface),
  });
}

function holdUnitless({ criterion, model, value }: Surface): Surface {
  const unitless = model.declarations.filter(
    ({ support }) => support === "simplex" || (support !== "covariance" && support.every(Number.isFinite)),
  );
  const fixed = [...(criterion.fixed ?? []), ...unitless.map(({ name }) => name)];
  return new Surface({ ...criterion, fixed }, model, value);
}

/** Derivatives mislead at a corner, and beside values at which the model fails. An exact fit is past help. */
function needsSimplex(surface: Surface, { standings, isMaximum }: Survey): boolean {
  if (standings.includes("runaway") || singularWarnings(surface).length > 0) return false;
  return !isMaximum || standings.includes("wall");
}
