import type { RandomOptions } from "@seqbayes/models";

/** Moment matching, its sharded form, online EM, and online variational Bayes. */
export type MixtureMethod = "bmm-gmm" | "dmm-gmm" | "oem-gmm" | "ovb-gmm";

/**
 * A law of a Gaussian's parameters: precision ~ Wishart(degrees, scatter⁻¹), and the Gaussian's mean is normal
 * about `mean` with `meanCount` times that precision.
 */
export interface NormalWishart {
  readonly mean: readonly number[];
  readonly meanCount: number;
  readonly scatter: readonly (readonly number[])[];
  /** At least the number of coordinates. */
  readonly degrees: number;
}

/** A law of a Gaussian mixture's parameters, as plain JSON. */
export interface MixtureBelief {
  /** Of the Dirichlet law of the weights. */
  readonly concentration: readonly number[];
  /**
   * For each component, independent laws of consecutive runs of coordinates: one law for a full covariance, and
   * one for each coordinate for a diagonal one.
   */
  readonly components: readonly (readonly NormalWishart[])[];
}

/** A Gaussian mixture, with an entry for each component. */
export interface MixtureEstimate {
  readonly weights: number[];
  readonly mean: number[][];
  readonly covariance: number[][][];
}

/** How to make a start from data. */
export interface MixtureStartOptions extends RandomOptions {
  /** How many Gaussians. */
  readonly components?: number;
  /** Default: "full". */
  readonly covariance?: "full" | "diagonal";
  /** How many of the first points make the start. Default: the largest of 500, 20 a component and 10 a coordinate. */
  readonly warmup?: number;
}

/** The options of a `MixtureLearner`. Give either `components` or `start`. */
export interface MixtureOptions extends MixtureStartOptions {
  /** Default: "bmm-gmm". */
  readonly method?: MixtureMethod;
  /** The prior, in place of one made from the first points. */
  readonly start?: MixtureBelief;
  /** For dmm-gmm: how many shards the points are dealt to, in turn. Default: 5. */
  readonly shards?: number;
  /** For oem-gmm and ovb-gmm: steps fall as this power of their number, from 0.5 to 1. Default: 0.9 and 0.7. */
  readonly stepDecay?: number;
  /** For oem-gmm: the number of its first step, so that early points cannot wipe out the start. Default: 500. */
  readonly stepOffset?: number;
  /** For ovb-gmm: the points in a step. Default: 256. */
  readonly batchSize?: number;
  /** For ovb-gmm: how many points the stream stands for. Default: as many as have come. */
  readonly streamLength?: number;
}
