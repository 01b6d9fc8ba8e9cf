import type { Random } from "@seqbayes/distributions";
import type { ForwardKind, ResamplingScheme } from "@seqbayes/filters";
import type { Params, ParamsInput, Series, Snapshot, Track } from "@seqbayes/models";
import { POSTERIOR_OPTIONS, type PosteriorOptions } from "../core/api.js";

/** The options of every sampler that runs Markov chains on parameters. */
export interface ChainOptions extends PosteriorOptions {
  /** Default: 4. */
  readonly chains?: number;
  /** Iterations of each chain that tune it, and are then dropped. Default: 1,000. */
  readonly warmup?: number;
  /** Draws kept from each chain. Default: 2,000. */
  readonly iterations?: number;
  /** Default: for "pmmh", tuned in the warm-up; for "pgas", 32. */
  readonly particles?: number;
  /** The particle filter. Default: "bootstrap", but "pmmh" then uses the exact likelihood where there is one. */
  readonly forward?: ForwardKind;
  /** Given the whole run so far, after the first iteration, then now and then, and at the end. */
  readonly onCheckpoint?: (checkpoint: Snapshot) => void;
  /** The least time between checkpoints; with 0 there is one at every iteration. Default: 2. */
  readonly checkpointSeconds?: number;
  /**
   * A checkpoint, or its JSON text, from which to go on to the draws of an unbroken run. The model, data and
   * options must be as they were, except that the seed may be left out and `iterations` may grow.
   */
  readonly resume?: Snapshot | string;
}

/** The options of `particleMetropolis`. */
export interface ParticleMetropolisOptions extends ChainOptions {
  /** Default: "systematic". */
  readonly resampling?: ResamplingScheme;
  /** Resample when the effective sample size is below this share of the particles. Default: 0.5. */
  readonly ess?: number;
}

/** Draws one parameter from its law given all else. That law must follow from the model and the parameter's prior. */
export type ConjugateUpdate = (given: {
  /** Component k at row t is entry `t * states + k`. Neither keep nor change it. */
  readonly path: Float64Array;
  readonly series: Series;
  readonly params: Params;
  readonly random: Random;
}) => ParamsInput[string];

/** The options of `particleGibbs`. */
export interface ParticleGibbsOptions extends ChainOptions {
  /** Exact draws, by parameter name. The other parameters take Metropolis steps. Default: none. */
  readonly conjugate?: Readonly<Record<string, ConjugateUpdate>>;
}

/** The options of either sampler. */
export interface ChainSampleOptions extends ParticleMetropolisOptions, ParticleGibbsOptions {}

/** The names of the options that a method reads, but for `onProgress` and `signal`. */
export function chainOptionNames(method: "pmmh" | "pgas"): (keyof ChainSampleOptions)[] {
  const own = method === "pmmh" ? (["resampling", "ess"] as const) : (["conjugate"] as const);
  const checkpoints = ["onCheckpoint", "checkpointSeconds", "resume"] as const;
  return [
    "chains",
    "warmup",
    "iterations",
    "particles",
    "forward",
    ...own,
    ...POSTERIOR_OPTIONS,
    ...checkpoints,
  ];
}

/** What one chain found. It is plain data, which `structuredClone` can carry from another thread. */
export interface ChainOutput {
  readonly index: number;
  /** By the label of each free entry. */
  readonly draws: Readonly<Record<string, Float64Array>>;
  /** Such as `acceptanceRate`. */
  readonly figures: Readonly<Record<string, number>>;
  readonly states?: Readonly<Record<string, Track>>;
  /** Why the model first failed at a proposal after the warm-up, if it did. */
  readonly firstFailure?: string;
}

/** One Markov chain on parameters. */
export interface ParameterChain {
  /** Iterations so far, with those of the warm-up. */
  readonly done: number;
  readonly finished: boolean;
  /** Takes one iteration, unless the chain is finished. */
  advance(): void;
  /** @throws OptionError before the chain is finished. */
  output(): ChainOutput;
  /** The chain's whole state and its draws so far, as versioned JSON. */
  snapshot(): Snapshot;
  /**
   * Goes on from a snapshot, bit for bit.
   * @throws SnapshotError when it is damaged, or from another chain, model, data or settings.
   */
  restore(snapshot: Snapshot | string): this;
}
