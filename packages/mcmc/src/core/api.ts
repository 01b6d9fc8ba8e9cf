import type {
  Data,
  FixedOptions,
  MethodEntry,
  Model,
  Outcome,
  ParamDeclaration,
  RandomOptions,
  RunOptions,
  Track,
} from "@seqbayes/models";

/** Priors by parameter name. A law of numbers applies to each entry, a law of vectors to each row. */
export type Priors = Readonly<Record<string, NonNullable<ParamDeclaration["prior"]>>>;

/** What every method of `sample` reads. */
export interface PosteriorOptions extends FixedOptions, RandomOptions, RunOptions {
  /** These add to, and replace, the priors that the model declares. Each is cut to its parameter's support. */
  readonly priors?: Priors;
}

/** The names of {@link PosteriorOptions}, but for `onProgress` and `signal`. */
export const POSTERIOR_OPTIONS = ["priors", "fixed", "seed", "random"] as const;

/** The posterior of one entry of a parameter. */
export interface PosteriorSummary {
  readonly mean: number;
  readonly sd: number;
  readonly quantiles: Readonly<Record<"2.5%" | "25%" | "50%" | "75%" | "97.5%", number>>;
  /** Rank-normalised split R-hat; trust the draws below 1.01. Absent for a cloud of particles. */
  readonly rhat?: number;
  /** For chains, the bulk effective sample size. For a cloud, that of its weights, with equal values merged. */
  readonly ess: number;
  /** The effective sample size of the 5% and 95% quantiles, whichever is less. Absent for a cloud. */
  readonly essTail?: number;
}

/**
 * A posterior over parameters. `params` holds the posterior means, with fixed entries as they were, and
 * `logLikelihood` is the likelihood at `params`. Entries go by their labels: `rho`, `mean[0]`, `P[0][1]`.
 */
export interface SampleResult extends Outcome {
  /** For each entry that is free to move. */
  readonly posterior: Readonly<Record<string, PosteriorSummary>>;
  /** For each such entry, one array per chain, without the warm-up. A cloud of particles is one array. */
  readonly draws: Readonly<Record<string, readonly Float64Array[]>>;
  /** Present exactly when the draws are a cloud of particles: their weights, which sum to 1. */
  readonly weights?: Float64Array;
  /** The hidden states with the parameters integrated out, where the method gives them. */
  readonly states?: Readonly<Record<string, Track>>;
  /** The log density of the data with the parameters integrated out, where the method estimates it. */
  readonly logEvidence?: number;
  /** The method's own figures: one per chain, or for a sequential method one per row. */
  readonly diagnostics?: Readonly<Record<string, Float64Array>>;
}

/** A row of the table behind `sample`. */
export interface SamplerMethod<Options = object> extends MethodEntry<Options> {
  run(model: Model, data: Data, options: Options & RunOptions): SampleResult;
}
