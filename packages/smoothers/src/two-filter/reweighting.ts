// The smoothers that keep the forward particles, and weigh them by the backward filter.

import { FORWARD_OPTIONS, IndexSampler } from "@seqbayes/filters";
import { addScaled, gather, logAll, normalizeWeights, readParticle } from "@seqbayes/linalg";
import type { Cloud, Data, Model, RunOptions, StateResult } from "@seqbayes/models";
import { CapabilityError, checkOptionNames, need, oneOf, wholeNumber } from "@seqbayes/models";
import { type BackwardModel, linkDensity } from "../particle/index.js";
import type { BackwardFilterOptions } from "./api.js";
import { type Merge, type Passes, twoPasses } from "./two-passes.js";

/** The options of {@link subsampledTwoFilterSmoother}. */
export interface SubsampledOptions extends BackwardFilterOptions {
  /** How many backward particles each forward particle meets. Default: 20. */
  readonly subsample?: number;
  /**
   * "approximate" is the formula as Kitagawa prints it, which meets backward particles of the same row. It adds one
   * more dose of state noise, so it is too wide however many particles it has. Default: "consistent".
   */
  readonly form?: "consistent" | "approximate";
}

export const REWEIGHTING_OPTIONS = [...FORWARD_OPTIONS, "backward", "onCloud"] as const;
export const SUBSAMPLED_OPTIONS = [...REWEIGHTING_OPTIONS, "subsample", "form"] as const;

const APPROXIMATE = "This is the approximate form: it blurs the later data by one more step of state noise.";

/**
 * The two-filter smoother: weighs each forward particle by its links to all the particles of a backward filter, at
 * O(particles²) a row. Briers, Doucet and Maskell, "Smoothing algorithms for state-space models", 2010.
 */
export function twoFilterSmoother(
  model: BackwardModel,
  data: Data,
  options: BackwardFilterOptions & RunOptions = {},
): StateResult {
  const method = "two-filter";
  checkOptionNames(method, options, [...REWEIGHTING_OPTIONS, "onProgress", "signal"]);
  const link = linkDensity(model, method);
  return twoPasses(method, model, data, options, ({ count, history, joiner, backwardAt, record }) => {
    const [logWeights, logLater, terms] = [0, 1, 2].map(() => new Float64Array(count));
    const state = new Float64Array(model.states.length);
    return (time) => {
      const later = backwardAt(time + 1);
      const { states, weights } = history.at(time).current;
      logAll(logWeights, weights);
      if (later) {
        joiner.logPrior(logLater, later.states, time + 1);
        for (let k = 0; k < count; k++)
          logLater[k] = later.weights[k] > 0 ? later.logWeights[k] - logLater[k] : -Infinity;
        const step = history.stepAt(time + 1);
        for (let i = 0; i < count; i++) {
          if (weights[i] === 0) continue;
          readParticle(state, states, i);
          link(terms, later.states, state, step);
          addScaled(terms, logLater);
          logWeights[i] += normalizeWeights(terms, terms).logSum;
        }
      }
      record(time, states, logWeights);
      return time;
    };
  });
}

/**
 * As {@link twoFilterSmoother}, with each forward particle weighed against a fresh random few of the backward ones,
 * at O(particles × subsample) a row. Kitagawa, "Revisiting the two-filter formula for smoothing for state-space
 * models", 2023.
 */
export function subsampledTwoFilterSmoother(
  model: BackwardModel,
  data: Data,
  options: SubsampledOptions & RunOptions = {},
): StateResult {
  const method = "two-filter-subsampled";
  checkOptionNames(method, options, [...SUBSAMPLED_OPTIONS, "onProgress", "signal"]);
  const subsample = wholeNumber("subsample", options.subsample ?? 20, 1, 1e6);
  const printed =
    oneOf("form", options.form ?? "consistent", ["consistent", "approximate"]) === "approximate";
  need(model, "stateDensity", method);
  const sampler = need(model, "sampler", method);
  if (printed && need(model, "observationDensity", method).readsPrevious)
    throw new CapabilityError(
      `the approximate form of ${method} cannot take an observation that reads the previous state`,
    );

  const merge: Merge = (passes) => {
    const { count, history, random, record } = passes;
    const weigh = subsampledLinks(method, model, passes, subsample);
    const [logWeights, predicted] = [new Float64Array(count), new Float64Array(count * model.states.length)];
    const { length } = history.series;
    return (time) => {
      const { current, previous } = history.at(time);
      if (printed && length > 1) {
        if (previous) sampler.transition(predicted, previous.states, history.stepAt(time), random);
        else sampler.initial(predicted, history.stepAt(time), random);
        logAll(logWeights, previous?.weights ?? logWeights.fill(1));
        weigh(logWeights, predicted, time, Math.max(time, 1));
        record(time, predicted, logWeights);
      } else {
        logAll(logWeights, current.weights);
        weigh(logWeights, current.states, time + 1, time + 1);
        record(time, current.states, logWeights);
      }
      return time;
    };
  };
  const result = twoPasses(method, model, data, options, merge);
  return printed ? { ...result, warnings: [APPROXIMATE, ...result.warnings] } : result;
}

/** A function that adds the log of each state's summed links, by the move into `linkRow`, to draws from a backward row. */
function subsampledLinks(
  method: string,
  model: Model,
  { count, history, joiner, random, backwardAt }: Passes,
  subsample: number,
): (logWeights: Float64Array, states: Cloud, row: number, linkRow: number) => void {
  const link = linkDensity(model, method);
  const [sampler, chosen] = [new IndexSampler(count), new Int32Array(count)];
  const [logPrior, terms, shares, sums] = [0, 1, 2, 3].map(() => new Float64Array(count));
  const met = new Float64Array(count * model.states.length);
  return (logWeights, states, row, linkRow) => {
    const later = backwardAt(row);
    if (later === undefined) return;
    joiner.logPrior(logPrior, later.states, row);
    sampler.setWeights(later.weights);
    // `sums` holds the weights so far, divided by exp(scale).
    let scale = -Infinity;
    sums.fill(0);
    for (let round = 0; round < subsample; round++) {
      random.fillUniform(terms);
      for (let i = 0; i < count; i++) chosen[i] = sampler.at(terms[i]);
      gather(met, later.states, chosen, model.states.length);
      link(terms, met, states, history.stepAt(linkRow));
      for (let i = 0; i < count; i++) terms[i] += logWeights[i] - logPrior[chosen[i]];
      const { logSum } = normalizeWeights(shares, terms);
      if (logSum === -Infinity) continue;
      const top = Math.max(scale, logSum);
      const [kept, added] = [Math.exp(scale - top), Math.exp(logSum - top)];
      for (let i = 0; i < count; i++) sums[i] = kept * sums[i] + added * shares[i];
      scale = top;
    }
    logAll(logWeights, sums);
  };
}
