import type { Random } from "@seqbayes/distributions";
import type { Weights } from "../core/api.js";
import { mapValues, normalBlock, zeroBlock, type Blocks } from "../core/block.js";
import type { Weighted } from "../core/layers.js";
import type { Tensor, Tensors } from "../core/tensor.js";
import { frameLogDensity, type FrameLaw } from "./frame-law.js";

/** What one step of a network gives, for a batch of sequences. */
export interface Advance {
  readonly state: Tensors;
  /** The law of the current frame. */
  readonly outputs: Tensor;
  /** The log of prior over encoder, for each latent component that the encoder drew. */
  readonly logRatio?: Tensor;
}

/** A law of sequences, as a recurrence from a state and a frame of zeros. */
export interface SequenceNetwork extends Weighted {
  readonly law: FrameLaw;
  /** The width of each part of the state. */
  readonly stateWidths: Readonly<Record<string, number>>;
  /** The dimension of the latent variable, which may be 0. */
  readonly latent: number;
  /** Further inputs of a step that only training gives. */
  dropoutMasks?(rows: number, random: Random): Blocks;
  /**
   * Reads the `previous` frame, and standard normal `noise` if there is a latent variable. That is drawn by the
   * encoder when there is a `current` frame, and otherwise from its prior.
   */
  advance(weights: Tensors, state: Tensors, inputs: Tensors): Advance;
}

/** A network with its weights. */
export interface Fitted {
  readonly network: SequenceNetwork;
  readonly weights: Weights;
}

export function startState({ stateWidths }: SequenceNetwork, rows: number): Blocks {
  return mapValues(stateWidths, (width) => zeroBlock([rows, width]));
}

export function latentNoise({ latent }: SequenceNetwork, rows: number, random: Random): Blocks {
  return latent > 0 ? { noise: normalBlock([rows, latent], random) } : {};
}

/** The inputs of step `t`. `seen` marks the observed values, and `running` the sequences that have not ended. */
export function stepInputs(sequences: readonly Float64Array[][], t: number): Blocks {
  const [rows, width] = [sequences.length, sequences[0][0].length];
  const [previous, current, seen] = [0, 1, 2].map(() => zeroBlock([rows, width]));
  const running = zeroBlock([rows]);
  sequences.forEach((frames, i) => {
    if (t >= frames.length) return;
    running.data[i] = 1;
    for (let j = 0, at = i * width; j < width; j++, at++) {
      if (t > 0) previous.data[at] = frames[t - 1][j] || 0;
      current.data[at] = frames[t][j] || 0;
      seen.data[at] = Number(!Number.isNaN(frames[t][j]));
    }
  });
  return { previous, current, seen, running };
}

/** A step on {@link stepInputs}, with each sequence's log importance weight. Their sum over time is the bound. */
export function weighStep(
  network: SequenceNetwork,
  weights: Tensors,
  before: Tensors,
  inputs: Tensors,
): { state: Tensors; logWeight: Tensor } {
  const { state, outputs, logRatio } = network.advance(weights, before, inputs);
  const fit = frameLogDensity(network.law, outputs, inputs.current).mul(inputs.seen).sum(-1);
  return { state, logWeight: logRatio ? fit.add(logRatio.sum(-1).mul(inputs.running)) : fit };
}

export function longest(sequences: readonly Float64Array[][]): number {
  return sequences.reduce((most, { length }) => Math.max(most, length), 0);
}

/** The frames that have an observed value. */
export function countFrames(sequences: readonly Float64Array[][]): number {
  return sequences.flat().filter((frame) => !frame.every(Number.isNaN)).length;
}
