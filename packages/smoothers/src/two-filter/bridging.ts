// The smoothers that draw fresh particles between a forward and a backward particle.

import { FORWARD_OPTIONS } from "@seqbayes/filters";
import { addScaled, gather } from "@seqbayes/linalg";
import type { Cloud, Data, Model, ModelOffering, RunOptions, StateResult } from "@seqbayes/models";
import { CapabilityError, checkOptionNames, wholeNumber } from "@seqbayes/models";
import type { BridgeOptions } from "./api.js";
import { independentPairs, jointPairs, type Pairing } from "./pairing.js";
import { type Merge, type Passes, twoPasses } from "./two-passes.js";

/** A model that can be filtered. Its state must also be linear Gaussian, or have a transition density. */
export type BridgeModel = ModelOffering<"sampler" | "observationDensity">;

/** The options of {@link blockBridgeSmoother}. */
export interface BlockBridgeOptions extends BridgeOptions {
  /** How many rows to draw together. Singular state noise lengthens a block as far as it must. Default: 2. */
  readonly blockLength?: number;
}

export const BRIDGE_OPTIONS = [...FORWARD_OPTIONS, "backward", "bridge", "onCloud"] as const;

/** Merges by drawing blocks of `shortest` rows, or of up to `longest` where the noise needs them. */
export function bridging(
  method: string,
  model: Model,
  pairingOf: (passes: Passes) => Pairing,
  { shortest = 1, longest = 1, wholeStates = true } = {},
): Merge {
  const size = model.states.length;
  return (passes) => {
    const { count, history, joiner, random } = passes;
    const pair = pairingOf(passes);
    const pairs = {
      forward: new Int32Array(count),
      backward: new Int32Array(count),
      logWeights: new Float64Array(count),
    };
    const logWeights = new Float64Array(count);
    const room = (): Cloud => new Float64Array(count * size);
    const [parents, children, clouds] = [room(), room(), [room()]];
    return (last) => {
      const after = passes.backwardAt(last + 1);
      let first = Math.max(last + 1 - shortest, 0);
      while (!joiner.reaches(first, last)) {
        if (last + 1 - first >= longest) throw unreachable(method, first, last, longest < size);
        first--;
      }
      const before = history.at(first).previous;
      pair(pairs, before, after, first, last);
      if (before) gather(parents, before.states, pairs.forward, size);
      if (after) gather(children, after.states, pairs.backward, size);
      while (clouds.length <= last - first) clouds.push(room());
      const ends = { previous: before && parents, later: after && children };
      const covariance = joiner.join(clouds.slice(0, last + 1 - first), logWeights, ends, first, random);
      addScaled(logWeights, pairs.logWeights);
      for (let row = last - first; row >= 0; row--) {
        const previous = row > 0 ? clouds[row - 1] : ends.previous;
        passes.record(first + row, clouds[row], logWeights, wholeStates ? { previous } : { covariance });
      }
      return first;
    };
  };
}

function unreachable(method: string, first: number, last: number, longerMayDo: boolean): CapabilityError {
  return new CapabilityError(
    `${method} cannot join row ${first - 1} to row ${last + 1}, since the noise between them leaves part of the state ` +
      `fixed. Methods that may work on it: ${longerMayDo ? "fwt-block, " : ""}fixed-lag`,
  );
}

function oneRowAtATime(
  method: string,
  model: Model,
  data: Data,
  options: BridgeOptions & RunOptions,
  pairingOf: (passes: Passes) => Pairing,
): StateResult {
  checkOptionNames(method, options, [...BRIDGE_OPTIONS, "onProgress", "signal"]);
  return twoPasses(method, model, data, options, bridging(method, model, pairingOf));
}

/**
 * The two-filter smoother at O(particles) a row: draws a forward and a backward particle independently, each by its
 * own weight, and a fresh state between them. Douc, Garivier, Moulines and Olsson, "Sequential Monte Carlo smoothing
 * for general state space hidden Markov models", 2011.
 */
export function linearTwoFilterSmoother(
  model: BridgeModel,
  data: Data,
  options: BridgeOptions & RunOptions = {},
): StateResult {
  return oneRowAtATime("two-filter-linear", model, data, options, (passes) =>
    independentPairs(passes, false, options.resampling),
  );
}

/**
 * As {@link linearTwoFilterSmoother}, with each side drawn by how well it predicts the row between them. It costs
 * O(particles) a row, and does best where the state noise is not small beside the filter's spread. Fearnhead, Wyncoll
 * and Tawn, "A sequential smoothing algorithm with linear computational cost", 2010.
 *
 * @example
 * ```ts
 * import { stochasticVolatility } from "@seqbayes/models";
 * import { bridgeSmoother } from "@seqbayes/smoothers";
 *
 * bridgeSmoother(stochasticVolatility(), [0.3, -1.2, NaN, 2.1], { seed: 1 }).states.x.mean;
 * ```
 */
export function bridgeSmoother(
  model: BridgeModel,
  data: Data,
  options: BridgeOptions & RunOptions = {},
): StateResult {
  return oneRowAtATime("fwt-linear", model, data, options, (passes) =>
    independentPairs(passes, true, options.resampling),
  );
}

/**
 * As {@link bridgeSmoother}, with pairs drawn by how well they fit together, at O(particles²) a row. On a linear
 * Gaussian model all its weights are equal.
 */
export function quadraticBridgeSmoother(
  model: BridgeModel,
  data: Data,
  options: BridgeOptions & RunOptions = {},
): StateResult {
  return oneRowAtATime("fwt-quadratic", model, data, options, (passes) =>
    jointPairs(passes, model.states.length, options.resampling),
  );
}

/**
 * As {@link bridgeSmoother}, with several rows drawn between each pair. More pairs then fit together where the state
 * noise is small, and a linear Gaussian state may have singular noise, as an autoregression in companion form does.
 * A `bridge` of your own draws the last row of each block.
 */
export function blockBridgeSmoother(
  model: BridgeModel,
  data: Data,
  options: BlockBridgeOptions & RunOptions = {},
): StateResult {
  const method = "fwt-block";
  checkOptionNames(method, options, [...BRIDGE_OPTIONS, "blockLength", "onProgress", "signal"]);
  const shortest = wholeNumber("blockLength", options.blockLength ?? 2);
  const lengths = { shortest, longest: Math.max(shortest, model.states.length) };
  const merge = bridging(
    method,
    model,
    (passes) => independentPairs(passes, true, options.resampling),
    lengths,
  );
  return twoPasses(method, model, data, options, merge);
}
