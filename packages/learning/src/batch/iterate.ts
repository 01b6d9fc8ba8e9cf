import type { Model } from "@seqbayes/models";
import { trackProgress, trueOrFalse } from "@seqbayes/models";
import type { FitIterate, FitResult } from "../core/index.js";
import { IterateAverage } from "../stochastic/index.js";
import { PARTICLE_FIT_OPTIONS, type ParticleFitOptions, type Problem } from "./problem.js";
import { unlessRejected } from "./rejecting.js";
import { appraise, describeErrors } from "./score/appraisal.js";
import { differenceScore, type Evidence, pool, readScore } from "./score/evidence.js";

/** The options of the methods that run a set number of iterations. */
export interface ScheduledFitOptions extends ParticleFitOptions {
  /**
   * Whether to measure the score at the estimate, with larger filters. The fit has converged, and gets standard
   * errors, if that puts it within half a standard error of a maximum. Default: true.
   */
  readonly verify?: boolean;
}

export const SCHEDULED_FIT_OPTIONS = [...PARTICLE_FIT_OPTIONS, "verify"] as const;

/** How a method runs. */
export interface Schedule<Fitted extends Model> {
  readonly iterations: number;
  /** The particles of its last iteration. */
  readonly particles: number;
  /** Whether the estimate is the mean of the last quarter of the iterates, and not the last alone. */
  readonly averaged: boolean;
  /** One iteration, counted from 1. */
  next(model: Fitted, iteration: number): Fitted;
}

const [CHECK_PARTICLES, CHECK_ROUNDS] = [2000, 4];

/** Runs a schedule to its end, with a trace and progress, then finds out how near a maximum it came. */
export function iterate<Fitted extends Model>(
  problem: Problem<Fitted>,
  schedule: Schedule<Fitted>,
  options: ScheduledFitOptions,
): FitResult<Fitted> {
  const verify = trueOrFalse("verify", options.verify ?? true);
  const { space } = problem;
  const { iterations } = schedule;
  const particles = verify
    ? Math.max(schedule.particles, CHECK_PARTICLES)
    : Math.max(schedule.particles, 100);
  let model = problem.start;
  if (space.size === 0)
    return problem.result({ model, stopReason: "converged", trace: [], warnings: [] }, particles);

  const report = trackProgress(options, "fitting", iterations);
  const trace: FitIterate[] = [];
  const average = new IterateAverage(space.size);
  for (let iteration = 1; iteration <= iterations; iteration++) {
    model = schedule.next(model, iteration);
    trace.push({ iteration, params: model.params });
    if (schedule.averaged && iteration > 0.75 * iterations) average.add(space.toVector(model.params));
    report(iteration);
  }
  if (schedule.averaged) model = problem.modelAt(average.mean);
  const verdict = verify ? check(problem, space.toVector(model.params), particles) : undefined;
  return problem.result({ model, trace, stopReason: "iteration-limit", warnings: [], ...verdict }, particles);
}

/** Measures the score until it is clear whether the point is within half a standard error of a maximum. */
function check(
  problem: Problem,
  point: Float64Array,
  particles: number,
): Pick<FitResult, "stopReason" | "warnings" | "standardErrors"> {
  const read = problem.start.stateDensity ? readScore : differenceScore;
  const readings: Evidence[] = [];
  for (;;) {
    const reading = unlessRejected(() => read(problem, point, particles));
    if (reading === undefined) {
      const warning = "The model fails at or right beside the estimates, so they could not be checked.";
      return { stopReason: "iteration-limit", warnings: [warning] };
    }
    readings.push(reading);
    const evidence = pool(readings);
    const { distance, noise, blurred } = appraise(evidence);
    const away = Math.sqrt(Math.max(distance - noise, 0));
    if (readings.length < CHECK_ROUNDS && Math.abs(away - 0.5) < 2 * Math.sqrt(noise)) continue;
    const errors = describeErrors(problem, evidence);
    if (away <= 0.5 && blurred.length === 0) return { stopReason: "converged", ...errors };
    const far = `The score puts the estimates about ${away.toPrecision(2)} standard errors from a maximum.`;
    return { stopReason: "iteration-limit", warnings: away > 0.5 ? [far] : errors.warnings };
  }
}
