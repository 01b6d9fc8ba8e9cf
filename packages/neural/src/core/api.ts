import type { RandomOptions, RunOptions } from "@seqbayes/models";

/** A table, or one sequence. Each row is a list of numbers, or one number. NaN or null is missing. */
export type Rows = ArrayLike<ArrayLike<number | null> | number | null>;

/** One sequence, or several independent ones of any lengths. */
export type SequenceData = Rows | { readonly sequences: readonly Rows[] };

/** A model fresh from training, with the report. A loaded model has none. */
export type Trained<Model> = Model & { readonly training: TrainingReport };

/** The numbers of a network, by name. A matrix is stored row by row. */
export type Weights = Readonly<Record<string, Float32Array>>;

/** What every way of training a network accepts. Each model documents its own defaults. */
export interface TrainingOptions extends RandomOptions, RunOptions {
  /** The most gradient steps to take. */
  readonly iterations?: number;
  /** The size of a step. */
  readonly learningRate?: number;
  /** The size of the last step, reached along half a cosine. By default the size stays at `learningRate`. */
  readonly finalLearningRate?: number;
  /** By default "adam". */
  readonly optimizer?: "adam" | "rmsprop";
  /** The share of the last direction that is kept: by default 0.9 for Adam and 0 for RMSprop. */
  readonly momentum?: number;
  /** A gradient with a greater Euclidean norm is scaled down to this one. `Infinity` turns clipping off. */
  readonly clipNorm?: number;
  /**
   * Stop after this many checks in a row without a new lowest loss. The loss is that of the held-out data if
   * there are any, and otherwise the mean since the last check. By default training never stops early.
   */
  readonly patience?: number;
  /** The steps from one check to the next. By default 50. */
  readonly checkEvery?: number;
}

/** How training went. */
export interface TrainingReport {
  /** The steps taken. */
  readonly iterations: number;
  /** "no-progress" when `patience` ran out. Neither reason claims that an optimum was reached. */
  readonly stopReason: "iteration-limit" | "no-progress";
  /** The loss of each step's minibatch, before the step. */
  readonly losses: Float64Array;
  /** The loss of the held-out data at each check. The weights kept are those with the lowest. */
  readonly validationLosses?: Float64Array;
  /** The seed that repeats this run. Absent when the caller gave a stream. */
  readonly seed?: number;
}
