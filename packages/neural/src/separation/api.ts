import type { Snapshot } from "@seqbayes/models";
import type { TrainingOptions, TrainingReport } from "../core/api.js";

/** A magnitude spectrogram: one row of non-negative bins for each frame. NaN or null is missing. */
export type Magnitudes = readonly ArrayLike<number | null>[];

/** Clean spectrograms of one source: one, or several as `{ sequences }`. */
export type Recordings = Magnitudes | { readonly sequences: readonly Magnitudes[] };

/** What one source sounds like. It holds the level of its recordings, so a mixture must be in their units. */
export interface SourceModel {
  readonly method: "nae" | "ccae" | "rcae" | "gan-sep";
  /** The width of a frame. */
  readonly bins: number;
  /** Plain JSON for `loadSourceModel`. */
  save(): Snapshot;
}

/** The options of `trainSourceAutoencoder`. By default: 500 steps of Adam at 0.005, clipped at 10. */
export interface SourceAutoencoderOptions extends TrainingOptions {
  /**
   * By default "convolutional".
   * - "dense" (`nae`) takes each frame by itself.
   * - "convolutional" (`ccae`) encodes and decodes with patches of `taps` frames.
   * - "recurrent" (`rcae`) encodes with one small LSTM for each component, and decodes with patches.
   */
  readonly encoder?: "dense" | "convolutional" | "recurrent";
  /** The activations of a frame. By default 20. */
  readonly components?: number;
  /** The frames in a patch. By default 8. Not for the dense encoder. */
  readonly taps?: number;
  /** The units of each LSTM. By default 3. Only for the recurrent encoder. */
  readonly units?: number;
  /** The weight of the mean absolute activation in the loss. By default 0. */
  readonly sparsity?: number;
  /** Excerpts in a minibatch. By default 4. */
  readonly batchSize?: number;
  /** Frames in an excerpt. By default 64. */
  readonly excerpt?: number;
}

/** The options of `trainAdversarialSource`. By default: 1000 iterations of RMSprop at 0.005, falling to a tenth. */
export interface AdversarialSourceOptions extends TrainingOptions {
  /**
   * By default "wasserstein": the critic's weights are clipped.
   * "autoencoding" is the same with real frames in place of the generator's noise. "plain" is the original GAN.
   */
  readonly variant?: "wasserstein" | "autoencoding" | "plain";
  /** The dimension of the noise. By default 32. Not for "autoencoding". */
  readonly latent?: number;
  /** The generator's hidden units. By default 100. */
  readonly units?: number;
  /** The critic's hidden units. By default 90. */
  readonly criticUnits?: number;
  /** The critic's steps for each one of the generator's. By default 2. */
  readonly criticSteps?: number;
  /**
   * The critic's weights stay within ± this. By default 0.1. Keep it at ten times `learningRate` or more: a critic
   * that crosses its range in a few steps forgets, and the generator learns only the mean. Not for "plain".
   */
  readonly criticLimit?: number;
  /** Frames in a minibatch. By default 64. */
  readonly batchSize?: number;
}

/** The options of `separateSources`. By default: 300 steps of Adam at 0.05, clipped at 10. */
export interface SeparationOptions extends TrainingOptions {
  /** The weight of the critics' mean opinion of their sources. By default 0.1. Only for adversarial models. */
  readonly realism?: number;
  /** The weight of a source's mean change between frames. By default 0.1 if it is adversarial, and else 0. */
  readonly smoothness?: number;
}

/** The result of `separateSources`. */
export interface Separation {
  /** Each model's magnitudes, frame by frame. Their sum is near the mixture; `maskSources` makes them sound. */
  readonly sources: Float64Array[][];
  /** How the search went. */
  readonly search: TrainingReport;
}
