import type { Variable } from "./model.js";
import type { Params } from "./params.js";

/** The law of one component at one row. */
export interface Marginal {
  readonly mean: number;
  readonly sd: number;
  /** For a categorical component, the probability of each value. */
  readonly probabilities?: Float64Array;
  /** The Monte Carlo standard error of `mean`, where the method was asked for one. */
  readonly standardError?: number;
}

/** The law of one component at every row. */
export interface Track {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  /** For a categorical component, one array per row. */
  readonly probabilities?: readonly Float64Array[];
  /** The Monte Carlo standard error of `mean`, where the method was asked for one. */
  readonly standardError?: Float64Array;
}

/** What every method reports. */
export interface Outcome {
  /** The id of the method that ran. */
  readonly method: string;
  /** The log density of the data; an estimate if the method draws particles. */
  readonly logLikelihood: number;
  /** The Monte Carlo standard error of the log-likelihood, where the method was asked for one. */
  readonly logLikelihoodStandardError?: number;
  readonly params: Params;
  /** The seed that repeats this run. Absent for an exact method, and when the caller gave a stream. */
  readonly seed?: number;
  /** What the user should know, as whole sentences. */
  readonly warnings: readonly string[];
  /**
   * The first row that no state or particle could explain. The log-likelihood is then -Infinity, and the
   * summaries that depend on that row are NaN.
   */
  readonly impossibleAt?: number;
}

/** The result of a filter or a smoother. */
export interface StateResult extends Outcome {
  /** By the name of each state component. */
  readonly states: Readonly<Record<string, Track>>;
  /** The method's own figures, one per row, such as the `effectiveSize` of a particle filter. */
  readonly diagnostics?: Readonly<Record<string, Float64Array>>;
}

/** Room for the marginals of all components at one row, which a method overwrites row after row. */
export interface Summary {
  readonly mean: Float64Array;
  readonly variance: Float64Array;
  /** One array for each categorical component; undefined for the others. */
  readonly probabilities: readonly (Float64Array | undefined)[];
  readonly standardError: Float64Array | undefined;
}

/** Allocates a {@link Summary}. */
export function createSummary(variables: readonly Variable[], withErrors = false): Summary {
  return {
    standardError: withErrors ? new Float64Array(variables.length) : undefined,
    mean: new Float64Array(variables.length),
    variance: new Float64Array(variables.length),
    probabilities: variables.map(({ categories }) => (categories ? new Float64Array(categories) : undefined)),
  };
}

/** A copy of a summary, by component name. */
export function toMarginals(variables: readonly Variable[], summary: Summary): Record<string, Marginal> {
  return Object.fromEntries(
    variables.map(({ name }, k) => {
      const probabilities = summary.probabilities[k]?.slice();
      const sd = standardDeviation(summary.variance[k]);
      const error = summary.standardError && { standardError: summary.standardError[k] };
      return [name, { mean: summary.mean[k], sd, ...(probabilities && { probabilities }), ...error }];
    }),
  );
}

/** Collects one summary per row, in any order, into the tracks of a result. Rows never recorded are NaN. */
export class TrackRecorder {
  /** By component name. */
  readonly tracks: Readonly<Record<string, Track>>;
  /** Fill this, then call {@link record}. */
  readonly summary: Summary;
  readonly #ordered: readonly Track[];

  constructor(variables: readonly Variable[], length: number, withErrors = false) {
    const blank = (size: number): Float64Array => new Float64Array(size).fill(NaN);
    const table = (width: number): Float64Array[] => {
      const cells = blank(length * width);
      return Array.from({ length }, (_, time) => cells.subarray(time * width, (time + 1) * width));
    };
    this.#ordered = variables.map(({ categories }) => ({
      mean: blank(length),
      sd: blank(length),
      ...(categories && { probabilities: table(categories) }),
      ...(withErrors && { standardError: blank(length) }),
    }));
    this.tracks = Object.fromEntries(variables.map(({ name }, k) => [name, this.#ordered[k]]));
    this.summary = createSummary(variables, withErrors);
  }

  /** Stores {@link summary} as the row `time`. */
  record(time: number): void {
    const { mean, variance, probabilities, standardError } = this.summary;
    for (let k = 0; k < mean.length; k++) {
      const track = this.#ordered[k];
      track.mean[time] = mean[k];
      track.sd[time] = standardDeviation(variance[k]);
      if (standardError && track.standardError) track.standardError[time] = standardError[k];
      const shares = probabilities[k];
      if (shares !== undefined) track.probabilities?.[time].set(shares);
    }
  }
}

/** The warning that goes with `impossibleAt`. */
export function impossibleWarning(time: number): string {
  return `All weights were zero at row ${time}: no state of the model can explain that observation.`;
}

/** Rounding can leave a zero variance slightly negative. */
function standardDeviation(variance: number): number {
  return Math.sqrt(Math.max(variance, 0));
}

/** Why a fit or a search ended. Only "converged" says that it found an optimum. */
export type StopReason = "converged" | "iteration-limit" | "no-progress" | "end-of-data";
