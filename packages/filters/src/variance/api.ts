import type { Random } from "@seqbayes/distributions";
import type { Step, Stored } from "@seqbayes/models";
import type { ForwardKind, ParticleFilter, ParticleOptions } from "../particle/index.js";

/**
 * How the Monte Carlo error is read from one run. With N particles:
 * - "var-lag" groups the particles by a recent ancestor, at O(N) a row. It holds on series of any length.
 * - "var-cle" and "var-gt" group them by their first ancestor, at O(N). They need far more particles than rows.
 * - "var-bs" and "var-bs-tbt" average over all the ancestries that the transition density allows, at O(N³).
 * - "var-paris" draws a few of those ancestries, at O(N²).
 */
export type StandardErrorMethod = "var-lag" | "var-cle" | "var-gt" | "var-bs" | "var-bs-tbt" | "var-paris";

/** The options of a particle filter that reports its own Monte Carlo error. */
export interface StandardErrorOptions extends ParticleOptions {
  /**
   * Asks for the Monte Carlo standard errors of the means and of the log-likelihood; `true` means "var-lag".
   * The filter then resamples multinomially at every row. The default of `particles` falls to 100 for "var-bs"
   * and "var-bs-tbt", and to 300 for "var-paris".
   */
  readonly standardErrors?: boolean | StandardErrorMethod;
  /**
   * For "var-lag": how many rows back the ancestors are taken, at O(lag × particles) a row. It must exceed the
   * rows over which the filter forgets. Default: a lag that moves between ⅔ and 1 times √particles, at O(particles).
   */
  readonly lag?: number;
  /** For "var-paris": the parents drawn for each particle, at least 2. Default: 3. */
  readonly backwardDraws?: number;
  /** For "var-paris": whether to take the term-by-term form, as "var-bs-tbt" does. Default: false. */
  readonly termByTerm?: boolean;
  /** For "var-lag", "var-cle" and "var-gt": "bootstrap" or "guided". Default: "bootstrap". */
  readonly forward?: ForwardKind;
}

/** Follows a particle filter row by row. A variance is that of the estimate itself; NaN when there is none. */
export interface ErrorEstimator {
  /** Its own figures for the newest row. The keys never change. */
  readonly diagnostics: Readonly<Record<string, number>>;
  /** Follows the row that the filter has just taken. */
  advance(filter: ParticleFilter, step: Step, random: Random): void;
  /** The variance of a component's mean, from each particle's weight × (value - mean). Called once a row for each. */
  meanVariance(terms: Float64Array, component: number): number;
  logLikelihoodVariance(): number;
  warnings(): string[];
  save(): Stored;
  load(state: Stored): void;
}
