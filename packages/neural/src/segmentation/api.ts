import type { RandomOptions, RunOptions, Snapshot } from "@seqbayes/models";
import type { SequenceData, TrainingOptions } from "../core/api.js";

/**
 * What the class and the observation of a row depend on, beside the class before.
 * - "deep-spmc": networks of the observation before. "deep-pmc": the observation also reads the class before.
 * - "deep-pspmc", "deep-ppmc": the same two, with a recurrent memory of all earlier observations.
 * - "mtmc": the observation is linear in a continuous noise of its own. "deep-mtmc": a network of it.
 * - "tmc-vi": that noise is a chain, and everything is linear in all of the row before. "deep-tmc": networks.
 */
export type SegmenterMethod =
  "deep-spmc" | "deep-pmc" | "deep-pspmc" | "deep-ppmc" | "mtmc" | "deep-mtmc" | "tmc-vi" | "deep-tmc";

/**
 * The options of `trainSegmenter`. Each stage of training takes 100 steps on all the data, at a rate of 0.01, with
 * the gradient clipped to a norm of 1, unless these say otherwise. The report is that of the last stage, and a loss is
 * minus the objective for each row of the standardised data.
 */
export interface SegmenterOptions extends TrainingOptions {
  /** Default: "deep-spmc". */
  readonly method?: SegmenterMethod;
  /** How many classes. Default: 2. */
  readonly classes?: number;
  /** How many units each network's hidden layer has. Default: 32. */
  readonly units?: number;
  /** With a memory: the units of each of its two recurrences. Default: 5. */
  readonly memory?: number;
  /** With a continuous noise: its length. Default: 1. */
  readonly latent?: number;
  /** With a continuous noise: how many paths of it each step draws. Default: 1. */
  readonly samples?: number;
  /** With a continuous noise: the weight of the divergence from the prior, against the fit. Default: 5. */
  readonly priorWeight?: number;
  /**
   * With a continuous noise: the weight of the log probability of a simpler model's labels. With 0 here and a
   * `priorWeight` of 1, the objective is the plain lower bound on the log-likelihood, under which the noise may
   * take over the work of the classes. Default: 1.
   */
  readonly guidance?: number;
}

/** The options of `segment`. Only models with a continuous noise need draws; the others refuse the first three. */
export interface SegmentOptions extends RandomOptions, RunOptions {
  /**
   * "tmc-smc" (the default) is a particle smoother, which converges to the model's own probabilities. "tmc-vi"
   * averages over independent paths of the noise from the trained encoder, and is only as good as that.
   */
  readonly method?: "tmc-smc" | "tmc-vi";
  /** How many particles or paths. Default: 100 for "tmc-smc", and 20 for "tmc-vi". */
  readonly particles?: number;
  /** For "tmc-smc": each row's probabilities see between `lag` and twice `lag` later rows. Default: 50. */
  readonly lag?: number;
}

/**
 * The classes of the rows of all sequences, end to end. Their numbering is arbitrary, but the same for every call
 * with one segmenter.
 */
export interface Segmentation {
  /** The id of the method that ran. */
  readonly method: string;
  /** The most probable class of each row. */
  readonly labels: Int32Array;
  /** The probability of each class, one array per row. */
  readonly probabilities: readonly Float64Array[];
  /** The log density of the data, in their own units; an estimate if the method draws. */
  readonly logLikelihood: number;
  /** For "tmc-vi": an estimate of the variational lower bound on the log-likelihood. */
  readonly lowerBound?: number;
  /** Its Monte Carlo standard error. */
  readonly lowerBoundStandardError?: number;
  /** What the user should know, as whole sentences. */
  readonly warnings: readonly string[];
  /** The seed that repeats this run. Absent for an exact pass, and when the caller gave a stream. */
  readonly seed?: number;
}

/** Sorts rows into the classes that it was trained to tell apart. */
export interface Segmenter {
  readonly method: SegmenterMethod;
  readonly classes: number;
  /**
   * Gives each row's class: exactly, or with a continuous noise by drawing it.
   * @throws DataError when the rows are not as wide as those of training.
   */
  segment(data: SequenceData, options?: SegmentOptions): Segmentation;
  /** Plain JSON, for `loadSegmenter`. */
  save(): Snapshot;
}
