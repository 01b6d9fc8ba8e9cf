import { type ForwardKind, ForwardParticleFilter, particleCount } from "@seqbayes/filters";
import type { Data, Model, RunOptions } from "@seqbayes/models";
import {
  checkOptionNames,
  impossibleWarning,
  ModelError,
  OptionError,
  readSeries,
  resolveRandom,
  stepsOf,
  trackProgress,
  TrackRecorder,
  wholeNumber,
} from "@seqbayes/models";
import type { PosteriorOptions, SampleResult } from "../core/api.js";
import { FreeParams } from "../core/free-params.js";
import { hasExactLikelihood } from "../parameters/likelihood-estimator.js";
import { cloudPosterior, cloudResult } from "./cloud-result.js";
import { NestedPopulation } from "./nested-population.js";

/** The options of {@link nestedParticleSampler}. */
export interface NestedOptions extends PosteriorOptions {
  /** Parameter particles. Default: 500. */
  readonly particles?: number;
  /** The particles of each one's filter. Default: 50 at first, and more when moves fail for the noise. */
  readonly stateParticles?: number;
  /** Metropolis steps of each particle after a resampling. Default: 3. */
  readonly iterations?: number;
  /** The filter inside. Default: the exact one where the model has one, and else "bootstrap". */
  readonly forward?: ForwardKind;
}

export const NESTED_OPTIONS = [
  "particles",
  "stateParticles",
  "iterations",
  "forward",
  "priors",
  "fixed",
  "seed",
  "random",
] as const;

/** Resample below this share of the particles. */
const RESAMPLE = 0.5;
/** A row that would leave less than this share of the effective size comes in by stages, up to `STAGES`. */
const STEEP = 0.4;
const STAGES = 200;
/** Below this acceptance rate, the filters grow if the variance of their log-likelihood is above `NOISY`. */
const SLOW = 0.2;
const NOISY = 1.5;
/** The most numbers that the clouds of all the filters may hold. Each filter keeps about ten such arrays. */
const LIMIT = { grown: 2_000_000, chosen: 20_000_000 };

/**
 * SMC²: a cloud of parameters, each with a filter, taken through the rows and renewed by Metropolis steps whenever
 * its weights grow uneven. It is exact as `particles` grows, for any count of state particles, and it estimates the
 * marginal likelihood, `logEvidence`. `states` are filtered. Chopin, Jacob and Papaspiliopoulos, "SMC²: an efficient
 * algorithm for sequential analysis of state space models", 2013.
 *
 * It departs from the paper twice, to keep the weights even. A row too informative to take at once is tempered. And
 * when the filters must grow, the run starts again with larger ones, in place of reweighting by their ratio.
 */
export function nestedParticleSampler(model: Model, data: Data, options: NestedOptions = {}): SampleResult {
  checkOptionNames("smc2", options, [...NESTED_OPTIONS, "onProgress", "signal"]);
  const count = particleCount(model, wholeNumber("particles", options.particles ?? 500, 2));
  const moves = wholeNumber("iterations", options.iterations ?? 3);
  const { forward, stateParticles, signal } = options;
  const exact = forward === undefined && hasExactLikelihood(model);
  let particles = particleCount(model, stateParticles ?? 50, "stateParticles");
  const room = (limit: number): number => Math.floor(limit / (count * model.states.length));
  if (!exact && particles > room(LIMIT.chosen))
    throw new OptionError(
      `particles × stateParticles × state components is above the limit of ${LIMIT.chosen}`,
    );
  const [free, series] = [new FreeParams(model, options), readSeries(model, data)];
  const { random, seed } = resolveRandom(options);
  // This refuses a model or an option that no particle could use.
  if (!exact) new ForwardParticleFilter(model, { particles, forward, seed: 0 });

  for (;;) {
    const population = new NestedPopulation(
      free,
      stepsOf(model, series),
      count,
      exact ? undefined : { particles, forward },
      random,
      signal,
    );
    const mayGrow = !exact && stateParticles === undefined && 2 * particles <= room(LIMIT.grown);
    const pass = runPass(population, series.length, moves, mayGrow, options);
    if (typeof pass === "number") {
      particles = Math.min(Math.ceil(particles * pass), room(LIMIT.grown));
      continue;
    }
    const weights = pass.impossibleAt === undefined ? population.weights : undefined;
    const unused =
      exact && stateParticles !== undefined
        ? ["The likelihood is exact, so stateParticles has no effect."]
        : [];
    return cloudResult(free, series, random, {
      ...pass,
      ...cloudPosterior(free, population.values(), weights),
      method: "smc2",
      seed,
      logEvidence: population.logEvidence,
      warnings: [...unused, ...pass.warnings],
    });
  }
}

type Pass = Pick<SampleResult, "states" | "diagnostics" | "warnings" | "impossibleAt">;

/** Takes a population through all the rows, or stops early with the factor by which its filters should grow. */
function runPass(
  population: NestedPopulation,
  length: number,
  moves: number,
  mayGrow: boolean,
  options: RunOptions,
): Pass | number {
  const { inner, target, count } = population;
  const recorder = new TrackRecorder(population.free.model.states, length);
  const [effectiveSize, acceptance, logEvidence] = [0, 1, 2].map(() => new Float64Array(length).fill(NaN));
  const sizes = inner && { stateParticles: new Float64Array(length).fill(inner.particles) };
  const found = {
    states: recorder.tracks,
    diagnostics: { effectiveSize, acceptance, logEvidence, ...sizes },
  };
  const report = trackProgress(
    options,
    inner ? `filtering with ${inner.particles} state particles` : "filtering",
    length,
  );
  for (let time = 0; time < length; time++) {
    population.advance();
    for (let stage = 1; population.power < 1; stage++) {
      population.raise(stage < STAGES ? nextShare(population) : 1 - population.power);
      if (population.logEvidence === -Infinity) {
        if (target.failures >= count)
          throw new ModelError(`smc2: no parameter particle is left at row ${time}: ${target.firstFailure}`);
        return { ...found, impossibleAt: time, warnings: [impossibleWarning(time)] };
      }
      effectiveSize[time] = population.effectiveSize;
      if (population.power === 1 && population.effectiveSize >= RESAMPLE * count) break;
      acceptance[time] = population.rejuvenate(moves);
      const noise = mayGrow && acceptance[time] < SLOW ? population.noise(20) : 0;
      // The variance rises with the rows, so look ahead to the last.
      if (noise > NOISY) return Math.min(Math.max(((noise / NOISY) * length) / (time + 1), 2), 4);
    }
    logEvidence[time] = population.logEvidence;
    population.summarize(recorder.summary);
    recorder.record(time);
    report(time + 1);
  }
  const warnings: string[] = [];
  const stuck = acceptance.findIndex((rate) => rate < SLOW / 4);
  if (stuck >= 0)
    warnings.push(
      `Under 5% of the moves were accepted at row ${stuck}. Use more iterations${inner ? " or stateParticles" : ""}.`,
    );
  if (target.failures > 0)
    warnings.push(
      `The model failed at ${target.failures} parameter values, which count as impossible. The first: ${target.firstFailure}`,
    );
  return { ...found, warnings };
}

/** The rest of the newest row's power, halved until it is not too steep. */
function nextShare(population: NestedPopulation): number {
  const least = STEEP * population.sizeAfter(0);
  let share = 1 - population.power;
  while (population.sizeAfter(share) < least) share /= 2;
  return share;
}
