import type { StopReason } from "@seqbayes/models";
import type { FitIterate } from "../core/index.js";
import { roundingOf } from "../optimize/api.js";
import { type Expectation, expectation } from "./expectation.js";
import { maximization } from "./maximization.js";
import type { Problem } from "./problem.js";

/** Where EM went from one start. */
export interface Climb {
  readonly end: Expectation;
  readonly stopReason: StopReason;
  /** The start, and then each iteration. */
  readonly trace: readonly FitIterate[];
  /** The parameters that the variance floor holds up at the end. */
  readonly floored: readonly string[];
}

/**
 * Runs EM from one start. Its gains shrink by a steady ratio near a maximum, so the sum of those to come is
 * estimated as a geometric series (Aitken's rule): a small gain alone may be a slow climb. The estimate must
 * pass twice running, as the end of a fast phase can hide a slow one.
 */
export function climb(
  problem: Problem,
  start: Expectation,
  { iterations, tolerance }: { readonly iterations: number; readonly tolerance: number },
  report: (iteration: number) => void,
): Climb {
  const negligible = tolerance * problem.observedRows;
  const iterate = (iteration: number, { model, logLikelihood }: Expectation): FitIterate => ({
    iteration,
    params: model.params,
    logLikelihood,
  });
  const trace = [iterate(0, start)];
  let end = start;
  let floored: readonly string[] = [];
  let lastGain = 0;
  let lastToCome = Infinity;
  const stop = (stopReason: StopReason): Climb => ({ end, stopReason, trace, floored });

  for (let iteration = 1; iteration <= iterations; iteration++) {
    const step = maximization(problem, end, negligible / 1000);
    const next = expectation(problem, step.model);
    const gain = next.objective - end.objective;
    const rounding = roundingOf(Math.abs(end.objective) + problem.observedRows);
    // A start below the floor is outside the problem, and may lose on its way in.
    const entering = iteration === 1 && step.floored.length > 0;
    if (!(gain >= -Math.max(negligible, rounding) || (entering && gain > -Infinity)))
      return stop("no-progress");
    end = next;
    floored = step.floored;
    trace.push(iterate(iteration, end));
    report(iteration);
    const toCome = gain < lastGain ? gain / (1 - gain / lastGain) : Infinity;
    if (!entering && (gain <= rounding || Math.max(toCome, lastToCome) <= negligible))
      return stop(step.unfinished ? "no-progress" : "converged");
    lastGain = Math.max(gain, 0);
    lastToCome = toCome;
  }
  return stop("iteration-limit");
}
