import type { Cloud, Data, MethodEntry, Model, RunOptions, StateResult } from "@seqbayes/models";

/** The result of a smoother. */
export interface SmoothResult extends StateResult {
  /** With `keepPaths`, one cloud per row. Particle i of every cloud belongs to path i, and paths weigh the same. */
  readonly paths?: readonly Cloud[];
}

/** A row of the table behind `smooth`. */
export interface SmootherMethod<Options = object> extends MethodEntry<Options> {
  run(model: Model, data: Data, options: Options & RunOptions): SmoothResult;
}
