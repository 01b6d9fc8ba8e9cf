import { type BootstrapModel, particleCount } from "@seqbayes/filters";
import { dot } from "@seqbayes/linalg";
import type { ModelOffering, Sequences, StopReason } from "@seqbayes/models";
import { need, positiveNumber, trackProgress, wholeNumber } from "@seqbayes/models";
import type { FitIterate, FitResult } from "../../core/index.js";
import { PARTICLE_FIT_OPTIONS, type ParticleFitOptions, Problem } from "../problem.js";
import { unlessRejected } from "../rejecting.js";
import { appraise, describeErrors } from "./appraisal.js";
import { type Evidence, pool, type Reading, readScore } from "./evidence.js";
import { Moves, newtonStep } from "./moves.js";

/**
 * The options of {@link particleNewton}. `iterations` defaults to 100. `particles` is the count to begin with: by
 * default 3 × √rows, and at least 100. It grows up to 32-fold near the maximum.
 */
export interface ParticleNewtonOptions extends ParticleFitOptions {
  /**
   * The Monte Carlo error to accept in the estimates, as a share of their standard errors. Halving it takes four
   * times as long. Default: 0.15, or 0.2 above 2,000 rows.
   */
  readonly tolerance?: number;
}

export const NEWTON_OPTIONS = [...PARTICLE_FIT_OPTIONS, "tolerance"] as const;

const GROWTH = 1.6;
/** The particles stop growing once this many readings would meet the tolerance. */
const READINGS = 8;
/** In multiples of the first count: the fewest particles whose bias is trusted, and the most that are used. */
const [LEAST_GROWN, MOST_GROWN] = [6, 32];

/**
 * Maximum likelihood by Newton steps on particle estimates of the score, and what `fit` does by default where no
 * likelihood is exact. The information is the outer product of the rows' scores (Berndt, Hall, Hall and Hausman,
 * "Estimation and inference in nonlinear structural models", 1974), and also gives the standard errors. Each step
 * is checked against the likelihood. Near the maximum the particles grow and the iterates are averaged, until the
 * score and its Monte Carlo error are both small beside the standard errors.
 *
 * @example
 * ```ts
 * import { particleNewton } from "@seqbayes/learning";
 * import { simulate, stochasticVolatility } from "@seqbayes/models";
 *
 * const { observations } = simulate(stochasticVolatility(), { steps: 200, seed: 1 });
 * particleNewton(stochasticVolatility(), observations, { fixed: ["persistence", "shockSd"], seed: 1 }).params;
 * ```
 */
export function particleNewton<Fitted extends BootstrapModel & ModelOffering<"stateDensity">>(
  model: Fitted,
  data: Sequences,
  options: ParticleNewtonOptions = {},
): FitResult<Fitted> {
  const problem = new Problem("particle-newton", model, data, options, NEWTON_OPTIONS);
  need(model, "stateDensity", problem.method);
  const iterations = wholeNumber("iterations", options.iterations ?? 100);
  const tolerance = positiveNumber("tolerance", options.tolerance ?? (problem.rows > 2000 ? 0.2 : 0.15));
  const first = particleCount(
    model,
    options.particles ?? Math.max(100, Math.ceil(3 * Math.sqrt(problem.rows))),
  );
  const report = trackProgress(options, "fitting", iterations);
  const search = new NewtonSearch(problem, first, tolerance);
  const trace: FitIterate[] = [];
  let stopReason: StopReason | undefined = problem.space.size === 0 ? "converged" : undefined;
  for (let iteration = 1; stopReason === undefined && iteration <= iterations; iteration++) {
    const reading = search.read();
    trace.push({
      iteration,
      params: problem.space.toParams(reading.point),
      logLikelihood: reading.logLikelihood,
    });
    stopReason = search.advance(reading);
    report(stopReason ? iterations : iteration);
  }
  const { point, settled, particles } = search;
  const errors = settled && stopReason ? describeErrors(problem, { ...settled, point }) : { warnings: [] };
  const findings = {
    model: problem.modelAt(point),
    stopReason: stopReason ?? "iteration-limit",
    trace,
    ...errors,
  };
  return problem.result(findings, Math.max(Math.min(particles, 8 * first), 1000));
}

/** The state of the search between iterations. */
class NewtonSearch {
  point: Float64Array;
  particles: number;
  /** The pooled last three quarters of {@link #near}, once that holds three readings. */
  settled: Evidence | undefined;
  /** The latest run of readings that were close to a maximum. */
  #near: Reading[] = [];
  /** The share of the Newton step to take. The outer product may understate the curvature. */
  #gain = 1;
  #last: { step: Float64Array; slope: number } | undefined;
  /** Readings with the most particles that were still too noisy to act on. */
  #failures = 0;

  constructor(
    readonly problem: Problem,
    readonly first: number,
    readonly tolerance: number,
  ) {
    this.point = problem.space.toVector();
    this.particles = first;
  }

  /** Reads the score at the current point, with more particles if too few lose the data. */
  read(): Reading {
    const attempt = (): Reading => readScore(this.problem, this.point, this.particles);
    for (; this.particles < MOST_GROWN * this.first; this.#grow(4)) {
      const reading = unlessRejected(attempt);
      if (reading) return reading;
    }
    return attempt();
  }

  /** Moves on from a reading, or says why the search ends at {@link point}. */
  advance(reading: Reading): StopReason | undefined {
    const step = newtonStep(reading, this.problem.reach(reading.point));
    const slope = dot(step, reading.score);
    const { noise, blurred } = appraise(reading);
    const chance = Math.min(noise + blurred.length, step.length);
    const isNear = slope < 2 + 4 * chance;
    const moves = new Moves(this.problem, reading);
    this.#near = isNear ? [...this.#near, reading] : [];
    this.settled =
      this.#near.length > 2 ? pool(this.#near.slice(Math.ceil((this.#near.length - 1) / 4))) : undefined;
    this.#adaptGain(reading, step, slope, chance);

    const verdict = this.#verdict();
    // Look for a way off a plateau on arriving, and again before giving up.
    if (this.#near.length === 1 || verdict === "no-progress") if (this.#leap(moves)) return undefined;
    if (verdict !== undefined) {
      if (this.settled) this.point = appraise(this.settled).summit;
      return verdict;
    }
    const move = step.map((length) => this.#gain * length);
    // A filter could not tell whether so short a move helps.
    const isShort = isNear && blurred.length === 0 && slope < reading.logLikelihoodSd;
    const next = isShort ? move.map((length, k) => reading.point[k] + length) : moves.along(move, !isNear);
    if (next !== undefined) this.point = next;
    else if (this.#leap(moves)) return undefined;
    else if (this.#isFull) this.#failures++;
    if (next === undefined || (isNear && this.#wantsParticles)) this.#grow(GROWTH);
    return undefined;
  }

  get #isFull(): boolean {
    return this.particles === MOST_GROWN * this.first;
  }

  /** The noise from an outlying row hardly falls with more particles, but does with more readings. */
  get #wantsParticles(): boolean {
    if (this.settled === undefined || this.particles < LEAST_GROWN * this.first) return true;
    const { worstNoise, blurred } = appraise(this.settled);
    const perReading = (worstNoise * this.settled.particles) / this.particles;
    return blurred.length > 0 || perReading > READINGS * this.tolerance ** 2;
  }

  #grow(factor: number): void {
    this.particles = Math.min(Math.ceil(this.particles * factor), MOST_GROWN * this.first);
  }

  #leap(moves: Moves): boolean {
    const better = moves.leap();
    if (better === undefined) return false;
    [this.point, this.#near, this.settled, this.#last, this.#failures] = [
      better,
      [],
      undefined,
      undefined,
      0,
    ];
    return true;
  }

  /** The slope left along the last step tells whether that step overshot, where it stood out of the noise. */
  #adaptGain({ score }: Reading, step: Float64Array, slope: number, chance: number): void {
    if (this.#last !== undefined) {
      const left = dot(this.#last.step, score) / this.#last.slope;
      this.#gain = Math.min(Math.max(this.#gain / Math.max(1 - left, 0.5), 0.1), 2);
    }
    const isNear = this.#near.length > 0;
    if (!isNear) this.#gain = 1;
    this.#last = isNear && slope > 5 * chance ? { step, slope } : undefined;
  }

  #verdict(): StopReason | undefined {
    if (this.settled !== undefined && this.particles >= LEAST_GROWN * this.first) {
      const { distance, noise, worstNoise, blurred } = appraise(this.settled);
      const limit = this.tolerance ** 2;
      if (blurred.length > 0) this.#failures += Number(this.#isFull);
      else if (worstNoise <= limit && distance <= 4 * limit + 2 * noise) return "converged";
    }
    return this.#failures >= 2 ? "no-progress" : undefined;
  }
}
