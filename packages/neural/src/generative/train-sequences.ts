import type { Random } from "@seqbayes/distributions";
import { wholeNumber } from "@seqbayes/models";
import type { SequenceData, TrainingReport, Weights } from "../core/api.js";
import { block, minibatches } from "../core/block.js";
import { withCompiler, type Compiler, type Objective } from "../core/compiler.js";
import { throughTime, type Steps } from "../core/objectives.js";
import { train } from "../core/train.js";
import { readTrainingOptions, TRAINING_OPTIONS } from "../core/training-options.js";
import type { SequenceTrainingOptions } from "./api.js";
import { readFrames } from "./frame-law.js";
import { sequenceScorer } from "./score.js";
import { countFrames, latentNoise, longest, startState, stepInputs, weighStep } from "./sequence-network.js";
import type { SequenceNetwork } from "./sequence-network.js";

export const SEQUENCE_OPTIONS = [...TRAINING_OPTIONS, "family", "units", "batchSize", "validation"];

/** Minus the variational bound per frame. Without a latent variable the bound is the log-likelihood. */
export function boundObjective(compiler: Compiler, network: SequenceNetwork): Objective<Steps> {
  return throughTime(compiler, (weights, before, inputs) => {
    const { state, logWeight } = weighStep(network, weights, before, inputs);
    return { state, loss: logWeight.sum().mul(inputs.share).neg() };
  });
}

/** What {@link boundObjective} reads: standardised sequences, with fresh noise. */
export function boundBatch(network: SequenceNetwork, sequences: Float64Array[][], random: Random): Steps {
  const share = block([1 / Math.max(countFrames(sequences), 1)], []);
  const steps = Array.from({ length: longest(sequences) }, (_, t) => ({
    ...stepInputs(sequences, t),
    ...latentNoise(network, sequences.length, random),
    ...network.dropoutMasks?.(sequences.length, random),
    share,
  }));
  return { state: startState(network, sequences.length), steps };
}

/** Trains a network on minibatches of whole sequences. */
export function trainSequences(
  caller: string,
  network: SequenceNetwork,
  data: SequenceData,
  options: SequenceTrainingOptions,
): { weights: Weights; report: TrainingReport } {
  const settings = readTrainingOptions(options, { iterations: 500, learningRate: 0.003, clipNorm: 10 });
  const { random } = settings;
  const sequences = readFrames(`${caller}: data`, data, network.law);
  const heldOut = options.validation && readFrames(`${caller}: validation`, options.validation, network.law);
  const next = minibatches(sequences.length, wholeNumber("batchSize", options.batchSize ?? 64), random);
  const choose = (): Float64Array[][] => Array.from(next(), (i) => sequences[i]);
  const checkNoise = random.split();
  return withCompiler((compiler) => {
    const score = sequenceScorer(compiler, network);
    // Every check has the same noise, so that two checks differ by their weights alone.
    const validate =
      heldOut &&
      ((weights: Weights): number =>
        score(weights, heldOut, 1, checkNoise.clone()).reduce((loss, term) => loss - term, 0) /
        Math.max(countFrames(heldOut), 1));
    const phase = {
      objective: boundObjective(compiler, network),
      batch: () => boundBatch(network, choose(), random),
    };
    return train(caller, network.initial(random), [phase], settings, { validate });
  });
}
