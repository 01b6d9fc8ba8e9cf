import type { RandomOptions, RunOptions, Snapshot } from "@seqbayes/models";
import type { Rows, SequenceData, TrainingOptions } from "../core/api.js";

/**
 * What both sequence models accept. By default: 500 steps of Adam at 0.003, with gradients clipped at 10. Losses are
 * in nats per frame, of standardised data if they are normal.
 *
 * A missing value adds nothing to a loss or a score, and the networks read it as 0 in binary data and as its column's
 * mean otherwise. That is an imputation, and not an integral over the missing value.
 */
export interface SequenceTrainingOptions extends TrainingOptions {
  /** The law of each value of a frame. By default "bernoulli" if all values are 0 or 1, and else "normal". */
  readonly family?: "bernoulli" | "normal";
  /** The width of the memory and of every hidden layer. By default 32. */
  readonly units?: number;
  /** Sequences in a minibatch. By default 64. */
  readonly batchSize?: number;
  /** Held-out sequences. The weights kept are those that did best on them. */
  readonly validation?: SequenceData;
}

/** The options of `trainGenerativeChain`. */
export interface GenerativeChainOptions extends SequenceTrainingOptions {
  /**
   * What the law of a frame reads, beside the memory. By default "pmc-2".
   * - "rnn": nothing, and there is no latent variable.
   * - "vrnn": the latent variable.
   * - "pmc-1": that and the previous frame.
   * - "pmc-2": those and the previous latent variable.
   * - "pmc-3": those and the previous memory.
   * - "pmc-4": as "pmc-2", and the law of the latent variable reads the previous frame too.
   */
  readonly variant?: "rnn" | "vrnn" | "pmc-1" | "pmc-2" | "pmc-3" | "pmc-4";
  /** The dimension of the latent variable. By default 3. */
  readonly latent?: number;
  /** The ReLU layers in each network. By default 2; with 0 every network is linear. */
  readonly hiddenLayers?: number;
}

/** The options of `trainRecurrentNetwork`. */
export interface RecurrentNetworkOptions extends SequenceTrainingOptions {
  /** By default "gru". */
  readonly cell?: "plain" | "gru" | "lstm";
  /** With "diagonal", the default, each unit reads its own past only. With "full" it reads its whole layer's. */
  readonly recurrence?: "diagonal" | "full";
  /** Cells, one above another. By default 2. */
  readonly layers?: number;
  /** The share of each cell's inputs and of the last one's outputs that training drops. By default 0. */
  readonly dropout?: number;
}

/** The log density of some sequences, in the units of the data. */
export interface SequenceScore {
  readonly logLikelihood: number;
  /** Of each sequence. */
  readonly logLikelihoods: Float64Array;
  /** The frames with an observed value, by which to divide for a score per frame. */
  readonly frames: number;
  /** The seed that repeats an estimate. Absent for an exact score, and when the caller gave a stream. */
  readonly seed?: number;
}

/** How to estimate the likelihood of a chain with a latent variable. */
export interface ChainScoreOptions extends RandomOptions, RunOptions {
  /** For each sequence. By default 100. With 1, the score's mean is the variational bound. */
  readonly particles?: number;
}

/** How many sequences to draw, and how. */
export interface SimulateSequencesOptions extends RandomOptions, RunOptions {
  /** The frames of each sequence. */
  readonly steps: number;
  /** The sequences. By default 1. */
  readonly count?: number;
}

/** A trained law of sequences. */
export interface SequenceGenerator {
  /** The number of trained weights. */
  readonly parameterCount: number;
  /** Draws new sequences. */
  simulate(options: SimulateSequencesOptions): { sequences: Float64Array[][]; seed?: number };
  /** Plain JSON for `loadGenerativeChain` or `loadRecurrentNetwork`. */
  save(): Snapshot;
}

/** A deep pairwise Markov chain. */
export interface GenerativeChain extends SequenceGenerator {
  readonly method: "vpmc";
  /**
   * By a particle filter whose proposal is the encoder, so the likelihood is estimated without bias and its log
   * is too low on average. The variant "rnn" is scored exactly, and needs no particles.
   */
  score(data: SequenceData, options?: ChainScoreOptions): SequenceScore;
}

/** A recurrent network that gives the law of the next frame. */
export interface RecurrentNetwork extends SequenceGenerator {
  readonly method: "diag-rnn" | "full-rnn";
  /** Exact. */
  score(data: SequenceData, options?: RunOptions): SequenceScore;
  /** The mean of each frame given those before it, and then of the frame after the last. */
  predict(sequence: Rows): Float64Array[];
}
