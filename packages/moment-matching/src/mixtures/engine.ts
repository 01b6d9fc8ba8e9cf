import type { Stored } from "@seqbayes/models";
import type { Mixture } from "./mixture.js";

/** What differs between the methods. */
export interface Engine {
  /** How many points `learn` takes at once, but for the last call. */
  readonly batchSize: number;
  /** The sum of the log predictive densities that the points had just before they were learned. */
  readonly logLikelihood: number;
  learn(points: readonly Float64Array[]): void;
  /** What is known now. Callers only read it. */
  current(): { readonly mixture: Mixture; readonly warnings: readonly string[] };
  save(): Stored;
  load(saved: Stored): void;
}
