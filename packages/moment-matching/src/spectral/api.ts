import type { MatrixLike } from "@seqbayes/linalg";
import type { HiddenMarkovModel, Outcome, RandomOptions, RunOptions, Sequences } from "@seqbayes/models";

/** Raw moments of z = (1, y), the observed vector behind a leading 1, so that each table holds the lower orders too. */
export interface KnownMoments {
  /** Entry [i][j][k] is the mean of z[i] z[j] z[k] over all rows. */
  readonly third: readonly MatrixLike[];
  /** For a chain: entry [i][j] is the mean of z[i] at a row times z[j] at the next. */
  readonly pairs?: MatrixLike;
  /** For `noise: "general"`: entry [i][j][k] is the mean of z[i], z[j] and z[k] at three rows in a row. */
  readonly triples?: readonly MatrixLike[];
  /** The mean of z at the first row of a sequence. Default: its mean over all rows. */
  readonly first?: ArrayLike<number>;
}

/** Sequences of vectors, or their moments, which are then taken to be exact. */
export type SpectralData = Sequences | { readonly moments: KnownMoments };

/** The options that all the spectral methods have. The seed picks the directions in which a search starts. */
export interface SpectralOptions extends RandomOptions, RunOptions {
  /** How many Gaussians there are in all. At most the length of an observed vector. */
  readonly states: number;
  /** The name of the data column. Default: "y". */
  readonly observed?: string;
}

/** The options of a chain whose transition matrix has full rank. */
export interface SpectralChainOptions extends SpectralOptions {
  /**
   * "spherical": one sd for all coordinates and states. "general": one covariance matrix for all states, with the
   * means found from triples of neighbouring rows, which takes more data. Default: "spherical".
   */
  readonly noise?: "spherical" | "general";
}

/** A model found from moments. It does not maximise the likelihood; `baumWelch` can go on from it. */
export interface SpectralFit extends Omit<Outcome, "logLikelihood"> {
  readonly model: HiddenMarkovModel;
  /** Of the data under `model`. Absent when only moments were given. */
  readonly logLikelihood?: number;
}
