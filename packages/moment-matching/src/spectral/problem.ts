import type { Random } from "@seqbayes/distributions";
import { Trellis } from "@seqbayes/filters";
import type { GaussianEmission, HiddenMarkovModel, Sequences, Series } from "@seqbayes/models";
import { checkOptionNames, gaussianHmm, need, oneOf, OptionError, resolveRandom } from "@seqbayes/models";
import { stepsOf, trackProgress, wholeNumber } from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import type { KnownMoments, SpectralChainOptions, SpectralData, SpectralFit } from "./api.js";
import { type Emissions, sphericalEmissions, tooFewStates } from "./emissions.js";
import { readFrames } from "../core/frames.js";
import { knownMoments, type Moments } from "./moments.js";
import { sampleMoments } from "./sample-moments.js";
import { threeViewEmissions } from "./three-view.js";

/** What the first stage, which all the spectral methods share, hands to the second. */
export interface Problem extends Emissions {
  readonly moments: Moments;
  /** Absent when only moments were given. */
  readonly sequences?: readonly Series[];
  readonly observed: string;
  readonly random: Random;
  /** Wraps up a model as a result. */
  finish(method: string, model: HiddenMarkovModel, warnings?: readonly string[]): SpectralFit;
}

const SHARED_OPTIONS = ["states", "observed", "seed", "random", "onProgress", "signal"];

/** Checks the input, and finds the Gaussians that the pooled rows come from. */
export function findEmissions(
  caller: string,
  data: SpectralData,
  options: SpectralChainOptions,
  ownOptions: readonly string[],
): Problem {
  checkOptionNames(caller, options, [...SHARED_OPTIONS, ...ownOptions]);
  const states = wholeNumber("states", options.states);
  const noise = oneOf("noise", options.noise ?? "spherical", ["spherical", "general"]);
  const { observed = "y" } = options;
  const { random, seed } = resolveRandom(options);
  const report = trackProgress(options, "matching moments", 2);
  const known = (data as { moments?: KnownMoments } | null)?.moments;
  const frames = known === undefined ? readFrames(data as Sequences, observed) : undefined;
  const moments = frames ? sampleMoments(frames) : knownMoments(known as KnownMoments);
  const width = moments.mean.length;
  if (states > width) {
    throw new OptionError(
      `${states} states need vectors of at least ${states} numbers, but these have ${width}`,
    );
  }
  if (moments.counts.rows <= width) {
    throw tooFewStates(
      states,
      `${moments.counts.rows} rows are too few for the covariance of ${width} columns`,
    );
  }
  const emissions = (noise === "spherical" ? sphericalEmissions : threeViewEmissions)(
    moments,
    states,
    random,
  );
  report(1);
  return {
    ...emissions,
    moments,
    sequences: frames?.sequences,
    observed,
    random,
    finish(method, model, warnings = []) {
      const score = frames && { logLikelihood: sumOf(logLikelihoods(model, frames.sequences)) };
      report(2);
      return {
        method,
        model,
        params: model.params,
        ...score,
        seed,
        warnings: [...emissions.warnings, ...warnings],
      };
    },
  };
}

/** The log-likelihood of each sequence. */
export function logLikelihoods(model: HiddenMarkovModel, sequences: readonly Series[]): number[] {
  const chain = need(model, "finite", "forward-backward");
  return sequences.map(
    (series) => new Trellis(chain, series.length).fill(stepsOf(model, series)).logLikelihood,
  );
}

/** The Gaussians of the listed states, as the ready-made models take them. */
export function gaussiansOf({ means, moments, noise }: Problem, states: readonly number[]): GaussianEmission {
  const mean = states.map((k) => Array.from(means[k], (value, c) => value + moments.mean[c]));
  if (typeof noise === "number") return { mean, sd: mean.map((row) => row.map(() => noise)) };
  return { mean, covariance: mean.map(() => noise) };
}

/** A model of the listed states, in that order. */
export function chainModel(
  problem: Problem,
  states: readonly number[],
  initial: readonly number[],
  transition: readonly number[][],
): HiddenMarkovModel {
  return gaussianHmm({ initial, transition, observed: problem.observed, ...gaussiansOf(problem, states) });
}
